import { IncomingMessage } from 'node:http';
import { handlerOf, type Layer } from '../express/internals.js';
import { argumentError } from '../support/errors.js';

/** Leaves `req` untyped, so that Express still infers the route's parameters from its path. */
type Carrier<T> = ((req: unknown, res: unknown, next: () => void) => void) & { metadata: T };

/** A middleware that does nothing but carry `value` into the `metadata` of `listRoutes`. */
export function withMetadata<T>(value: T): Carrier<T> {
  if (value === undefined || value instanceof IncomingMessage) {
    throw argumentError(
      "withMetadata needs a value. Call it: withMetadata({ operationId: 'getUser' }).",
    );
  }
  function metadata(_req: unknown, _res: unknown, next: () => void): void {
    next();
  }
  return Object.assign(metadata, { metadata: value });
}

/** What a layer's handler carries, as a list of none or one. */
export function metadataOf(layer: Layer): unknown[] {
  const { metadata } = handlerOf(layer) as { metadata?: unknown };
  return metadata === undefined ? [] : [metadata];
}
