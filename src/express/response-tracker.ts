import { EventEmitter } from 'node:events';
import { type IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { performance } from 'node:perf_hooks';
import { readField } from './internals.js';
import { RequestMap } from './request-map.js';

/** nginx's status for a connection that closed before the response was complete. */
export const CLIENT_LEFT = 499;

/** Told once how a request ended. Must not throw: it runs inside Node's own events. */
export interface Observer {
  ended(status: number, durationMs: number): void;
}

const { on } = EventEmitter.prototype;

/** The responses that each connection has yet to finish. */
const unfinished = new WeakMap<Socket, ResponseTracker[]>();

/**
 * Follows one request to its end for every feature, with one response listener. Hang-ups are heard
 * on the socket: that costs one listener per connection, and a pipelined response that is still
 * waiting its turn emits nothing at all.
 */
export class ResponseTracker {
  /** Keeps `CountAll` from counting a request of this package's own, such as the dashboard's. */
  uncounted = false;
  readonly #observers: Observer[] = [];
  readonly #startedAt = performance.now();
  readonly #res: ServerResponse;
  readonly #socket: Socket | undefined;
  #siblings: ResponseTracker[] | undefined;
  #status = 0;
  #durationMs = 0;
  #body: 'unsent' | 'plain' | 'events' = 'unsent';

  constructor(req: IncomingMessage, res: ServerResponse) {
    this.#res = res;
    this.#socket = readField(req, 'socket');
    // The field behind `writableEnded`: on these objects a getter costs several times as much.
    if (readField(res, 'finished')) {
      this.#end(statusOf(res));
    } else if (this.#socket?.destroyed) {
      // Deferred, so that routing can go on and name the request.
      setImmediate(() => this.hangUp());
    } else {
      // Express gives `res` a shape of its own, which makes `res.on` a slow look-up.
      on.call(res, 'finish', () => this.#finish());
      this.#siblings = unfinishedOn(this.#socket, res);
      this.#siblings?.push(this);
    }
  }

  observers(): readonly Observer[] {
    return this.#observers;
  }

  observe(observer: Observer): void {
    this.#observers.push(observer);
    if (this.#status !== 0) observer.ended(this.#status, this.#durationMs);
  }

  /** An event stream has done its job once the headers are out, however long it stays open. */
  streaming(): void {
    if (this.#body !== 'unsent' || this.#status !== 0) return;
    this.#body = isEventStream(this.#res) ? 'events' : 'plain';
    this.#durationMs = performance.now() - this.#startedAt;
  }

  hangUp(): void {
    this.#end(this.#body === 'events' ? statusOf(this.#res) : CLIENT_LEFT);
  }

  #finish(): void {
    // Node also emits 'finish' for a write that a reset cut short.
    if (this.#socket?.errored) this.hangUp();
    else this.#end(statusOf(this.#res));
  }

  #end(status: number): void {
    if (this.#status !== 0) return;
    this.#status = status;
    if (this.#body !== 'events') this.#durationMs = performance.now() - this.#startedAt;
    // A connection's responses end in order.
    if (this.#siblings?.[0] === this) this.#siblings.shift();
    else this.#siblings?.splice(this.#siblings.indexOf(this), 1);
    // One that is added meanwhile is told by observe().
    for (const observer of this.#observers.slice()) observer.ended(status, this.#durationMs);
  }
}

const trackers = new RequestMap<ResponseTracker>();

/** The one tracker that all features share for this request. */
export function responseTrackerOf(req: IncomingMessage, res: ServerResponse): ResponseTracker {
  let tracker = trackers.get(req);
  if (!tracker) {
    tracker = new ResponseTracker(req, res);
    trackers.set(req, tracker);
  }
  return tracker;
}

function unfinishedOn(
  socket: Socket | undefined,
  res: ServerResponse,
): ResponseTracker[] | undefined {
  const known = socket && unfinished.get(socket);
  if (known) return known;
  hookStreaming(res);
  // Serverless adapters fake the socket.
  if (typeof socket?.once !== 'function') return undefined;
  const open: ResponseTracker[] = [];
  unfinished.set(socket, open);
  socket.once('close', () => {
    for (const tracker of [...open]) tracker.hangUp();
  });
  return open;
}

/** Node checks a status only as it sends the headers, and later code can still set anything. */
function statusOf(res: ServerResponse): number {
  const status = readField(res, 'statusCode') | 0;
  return status >= 100 && status <= 999 ? status : 500;
}

function isEventStream(res: ServerResponse): boolean {
  // Headers given only to writeHead() are kept nowhere but in the serialized head.
  const type = res.getHeader('content-type');
  const head = type ? `content-type: ${type}` : (res as { _header?: string })._header;
  return /^content-type:\s*text\/event-stream/im.test(head ?? '');
}

const streamingHooked = new WeakSet<object>();

/** Hooks Express's response prototype at the calls that send headers early, which most never make. */
function hookStreaming(res: ServerResponse): void {
  let prototype = Object.getPrototypeOf(res);
  while (prototype && Object.getPrototypeOf(prototype) !== ServerResponse.prototype) {
    prototype = Object.getPrototypeOf(prototype);
  }
  if (!prototype || streamingHooked.has(prototype)) return;
  streamingHooked.add(prototype);

  for (const method of ['write', 'flushHeaders'] as const) {
    const own = Object.hasOwn(prototype, method) ? prototype[method] : undefined;
    prototype[method] = function (this: ServerResponse, ...args: unknown[]) {
      const result = Reflect.apply(own ?? ServerResponse.prototype[method], this, args);
      if (this.req) trackers.get(this.req)?.streaming();
      return result;
    };
  }
}
