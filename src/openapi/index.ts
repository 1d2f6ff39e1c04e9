import { openapi } from './generate/openapi.js';

export default openapi;

export * from './drift/index.js';
export type { OpenApiMiddleware } from './generate/api.js';
export { toMarkdown } from './generate/markdown.js';
export type { OpenApiOptions, TrafficOptions } from './generate/options.js';
export type { BaseDocument, GeneratedDocument, Operation, Reference } from './generate/types.js';
export type { ObserveOptions } from './observe/options.js';
export * from './validate/index.js';
export { openapi };
