export { type Discard, holdResponse, watchResponse } from './intercept.js';
export { FORM, isJson, MULTIPART, mediaTypeOf } from './media-type.js';
export type { SentResponse } from './sent.js';
