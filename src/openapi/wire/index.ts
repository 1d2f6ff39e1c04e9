export { isJson, mediaTypeOf } from './media-type.js';
export type { Sent } from './sent.js';
export { type Discard, holdResponse, watchResponse } from './tap.js';
