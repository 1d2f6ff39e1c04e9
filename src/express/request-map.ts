import type { IncomingMessage } from 'node:http';
import { readField } from './internals.js';

// Hooks ask about one request many times in a row, and even a read from it is slow. The price is
// that the latest request stays in memory until the next.
let lastRequest: IncomingMessage | undefined;
let lastHolder: object | undefined;

/**
 * Where a request's state is kept. Express gives each `req` a shape of its own, which makes a new
 * property on it slow, and a WeakMap entry carries the request into the old generation. The
 * request's stream state has neither fault, and lives exactly as long.
 */
function holderOf<T>(req: IncomingMessage): Record<symbol, T | undefined> {
  if (req !== lastRequest) {
    lastRequest = req;
    lastHolder = readField(req as { _readableState?: object }, '_readableState') ?? req;
  }
  return lastHolder as never;
}

/** Stands in for a WeakMap whose keys are requests. */
export class RequestMap<T> {
  readonly #key: symbol;
  /** The answer of the latest `ensure`. A look-up by a symbol that varies is slow too. */
  #request: IncomingMessage | undefined = undefined;
  #value: T | undefined = undefined;

  /** Maps with one `sharedName` are the same map, also in another copy of this package. */
  constructor(sharedName?: string) {
    this.#key = sharedName
      ? Symbol.for(`traffic-counter ${sharedName}`)
      : Symbol('traffic-counter');
  }

  get(req: IncomingMessage): T | undefined {
    return holderOf<T>(req)[this.#key];
  }

  set(req: IncomingMessage, value: T): void {
    holderOf<T>(req)[this.#key] = value;
    this.#request = undefined;
  }

  /** The request's value, made and stored first if there is none. */
  ensure(req: IncomingMessage, make: () => T): T {
    if (req !== this.#request) {
      const holder = holderOf<T>(req);
      let value = holder[this.#key];
      if (value === undefined) {
        value = make();
        holder[this.#key] = value;
      }
      this.#request = req;
      this.#value = value;
    }
    return this.#value as T;
  }
}
