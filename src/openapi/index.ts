import { openapi } from './generate/openapi.js';

export default openapi;

export type { Host } from '../express/host.js';
export type { Middleware } from '../express/internals.js';
export * from './drift/index.js';
export type { ComponentShorthand, OpenApiMiddleware } from './generate/api.js';
export type { ComponentType } from './generate/checks.js';
export type { RouteName } from './generate/inventory.js';
export { toMarkdown } from './generate/markdown.js';
export type { OpenApiOptions, TrafficOptions, ViewerName } from './generate/options.js';
export type { BaseDocument, GeneratedDocument, Operation, Reference } from './generate/types.js';
export type { ObserveOptions } from './observe/options.js';
export type { DocsPage } from './pages/page.js';
export * from './validate/index.js';
export { openapi };
