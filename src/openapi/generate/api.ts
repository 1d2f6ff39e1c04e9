import type { RequestHandler } from 'express';
import type { Host } from '../../express/host.js';
import type { Middleware } from '../../express/internals.js';
import type { DocsPage } from '../pages/page.js';
import type { ComponentType } from './checks.js';
import type { GeneratedDocument, Json, Operation, Reference } from './types.js';

/** `.component()` for one type of component, such as `.schema()`. */
export interface ComponentShorthand {
  /** All components of the type. */
  (): Json;
  /** A reference to the component, which is defined first if there is a definition. */
  (name: string, definition?: object | boolean): Reference;
}

/**
 * The middleware that `openapi()` returns. It serves the document, and its members describe routes.
 */
export interface OpenApiMiddleware extends RequestHandler {
  /** Makes a middleware that describes its route or, under `use`, all the routes after it. */
  path(operation?: Operation): Middleware;
  /** Like `path`, and also refuses requests that break the description. */
  validPath(operation?: Operation): Middleware;

  /** All components of a type. */
  component(type: ComponentType): Json;
  /** A reference to the component, which this call, an earlier one or a later one defines. */
  component(type: ComponentType, name: string, definition?: object | boolean): Reference;
  /**
   * Defines or refers to one of `components.schemas`. A schema's own `$defs` are written out in
   * place, but recursive ones, and zod schemas with an `id`, become components.
   */
  schema: ComponentShorthand;
  /** Defines or refers to one of `components.responses`. */
  response: ComponentShorthand;
  /** Defines or refers to one of `components.parameters`. */
  parameters: ComponentShorthand;
  /** Defines or refers to one of `components.examples`. */
  examples: ComponentShorthand;
  /** Defines or refers to one of `components.requestBodies`. */
  requestBodies: ComponentShorthand;
  /** Defines or refers to one of `components.headers`. */
  headers: ComponentShorthand;
  /** Defines or refers to one of `components.securitySchemes`. */
  securitySchemes: ComponentShorthand;
  /** Defines or refers to one of `components.links`. */
  links: ComponentShorthand;
  /** Defines or refers to one of `components.callbacks`. */
  callbacks: ComponentShorthand;

  /** The whole document of an app or router, with no server and no database. */
  generate(app: Host): GeneratedDocument;
  /** The whole document of the app or router that this middleware was added to. */
  readonly document: GeneratedDocument;
  /** Saves the observed shapes, and loads the stored ones and the traffic for `generate`. */
  refresh(): Promise<void>;

  /** Swagger UI, from the installed `swagger-ui-dist`. */
  readonly swaggerui: DocsPage;
  /** Redoc, from the installed `redoc`. */
  readonly redoc: DocsPage;
}
