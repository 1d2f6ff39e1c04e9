// Loose on purpose: objects typed by any OpenAPI package fit, and users need none installed.

/** A JSON object. */
export type Json = Record<string, unknown>;

/** Points at a component. */
export interface Reference {
  $ref: string;
}

/**
 * An OpenAPI Operation Object. A Standard JSON Schema, such as zod's, fits wherever a schema goes:
 * a response gets its output type, and everything else its input type.
 */
export interface Operation {
  tags?: readonly string[];
  summary?: string;
  description?: string;
  externalDocs?: object;
  operationId?: string;
  parameters?: readonly object[];
  requestBody?: object;
  responses?: object;
  callbacks?: object;
  deprecated?: boolean;
  security?: readonly object[];
  servers?: readonly object[];
  [extension: `x-${string}`]: unknown;
}

/** The OpenAPI document that the app's routes are added to. */
export interface BaseDocument {
  /** 3.0.x or 3.1.x. Default: `'3.0.0'`. */
  openapi?: string;
  info?: object;
  jsonSchemaDialect?: string;
  servers?: readonly object[];
  paths?: object;
  webhooks?: object;
  components?: object;
  security?: readonly object[];
  tags?: readonly object[];
  externalDocs?: object;
  [extension: `x-${string}`]: unknown;
}

/** A whole OpenAPI document, as plain JSON. */
export interface GeneratedDocument {
  openapi: string;
  info: { title: string; version: string; description?: string };
  servers?: { url: string }[];
  paths: Record<string, Json>;
  components?: Record<string, Json>;
  [key: string]: unknown;
}
