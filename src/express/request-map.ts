import type { IncomingMessage } from 'node:http';
import { readField } from './internals.js';

/**
 * Where a request's state is kept. Express gives each `req` a shape of its own, which makes a new
 * property on it slow, and a WeakMap entry carries the request into the old generation. The
 * request's stream state has neither fault, and lives exactly as long.
 */
function holderOf<T>(req: IncomingMessage): Record<symbol, T> {
  return (readField(req as { _readableState?: object }, '_readableState') ?? req) as Record<
    symbol,
    T
  >;
}

/** Stands in for a WeakMap whose keys are requests. */
export class RequestMap<T> {
  readonly #key = Symbol('traffic-counter');

  get(req: IncomingMessage): T | undefined {
    return holderOf<T>(req)[this.#key];
  }

  set(req: IncomingMessage, value: T): void {
    holderOf<T>(req)[this.#key] = value;
  }
}
