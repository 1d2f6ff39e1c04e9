export { type Discard, holdResponse, watchResponse } from './intercept.js';
export { isJson, mediaTypeOf } from './media-type.js';
export type { SentResponse } from './sent.js';
