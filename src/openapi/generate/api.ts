import type { RequestHandler } from 'express';
import type { Host } from '../../express/host.js';
import type { DocsPage } from '../pages/page.js';
import type { ComponentType } from './checks.js';
import type { GeneratedDocument, Json, Operation, Reference } from './types.js';

/** `component` with its type given. */
export interface ComponentShorthand {
  /** All components of the type. */
  (): Json;
  /** A reference to the component, which is defined first if there is a definition. */
  (name: string, definition?: object | boolean): Reference;
}

/** Fits in front of any handler, and leaves the types of its parameters and body to the route. */
export type Annotator = (req: unknown, res: unknown, next: (error?: unknown) => void) => void;

/** Serves the document, and has the means to describe routes. */
export interface OpenApiMiddleware extends RequestHandler {
  /** Describes the routes that the returned middleware is in front of. */
  path(operation?: Operation): Annotator;
  /** Like `path`, and also refuses requests that break the description. */
  validPath(operation?: Operation): Annotator;

  /** All components of a type. */
  component(type: ComponentType): Json;
  /** A reference to the component, which is defined first if there is a definition. */
  component(type: ComponentType, name: string, definition?: object | boolean): Reference;
  schema: ComponentShorthand;
  response: ComponentShorthand;
  parameters: ComponentShorthand;
  examples: ComponentShorthand;
  requestBodies: ComponentShorthand;
  headers: ComponentShorthand;
  securitySchemes: ComponentShorthand;
  links: ComponentShorthand;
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
