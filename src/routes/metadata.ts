import { IncomingMessage } from 'node:http';
import { handlerOf, type Layer } from '../express/internals.js';
import { argumentError } from '../support/errors.js';

/** What `withMetadata` returns. `req` is untyped, so that Express still infers a route's parameters. */
export type MetadataMiddleware<T> = ((req: unknown, res: unknown, next: () => void) => void) & {
  metadata: T;
};

/**
 * Makes a middleware that passes every request on, and puts `value` into the `metadata` that
 * `listRoutes` gives. Under `use`, it applies to the routes that follow.
 *
 * @example
 * app.get('/books/:isbn', withMetadata({ owner: 'catalog' }), getBook);
 */
export function withMetadata<T>(value: T): MetadataMiddleware<T> {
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
