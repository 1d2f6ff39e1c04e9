import type { ServerResponse } from 'node:http';
import { RequestMap } from '../../express/request-map.js';
import { bodyIn, type Head, headersIn, headOf, type Sent } from './sent.js';

/** Drops a held response, and leaves `res` ready to send another. */
export type Discard = () => void;

interface Listener {
  readonly maxBytes: number;
  hear(sent: Sent, discard?: Discard): void;
}

type Method = (...args: unknown[]) => unknown;

/** They describe one body, and would be wrong for another. */
const BODY_HEADERS = ['content-type', 'content-length', 'content-encoding', 'etag'];

const taps = new RequestMap<Tap>();

/**
 * Calls `hear` once, just after the response has been passed on untouched, or for a stream when it
 * starts. `hear` must not throw, nor keep the body: the app may reuse its bytes.
 */
export function watchResponse(
  res: ServerResponse,
  maxBytes: number,
  hear: (sent: Sent) => void,
): void {
  tapOf(res).watchers.push({ maxBytes, hear });
}

/**
 * Calls `hear` once, just before the response goes out, which it does unless `hear` calls `discard`
 * before it returns. A stream has no `discard`. `hear` must not throw.
 */
export function holdResponse(
  res: ServerResponse,
  maxBytes: number,
  hear: (sent: Sent, discard?: Discard) => void,
): void {
  tapOf(res).holders.push({ maxBytes, hear });
}

function tapOf(res: ServerResponse): Tap {
  const tap = taps.get(res.req) ?? new Tap(res);
  taps.set(res.req, tap);
  return tap;
}

/** Sees the app's calls first, for all listeners. Nothing is buffered: a body is one call to `end`. */
class Tap {
  readonly holders: Listener[] = [];
  readonly watchers: Listener[] = [];
  #head: Head | undefined = undefined;
  #passing = false;

  constructor(private readonly res: ServerResponse) {
    this.#stayOutermost('writeHead', (proceed, args) => this.#writeHead(proceed, args));
    this.#stayOutermost('flushHeaders', (proceed) => this.#send(proceed));
    this.#stayOutermost('write', (proceed) => this.#send(proceed));
    this.#stayOutermost('end', (proceed, args) => this.#send(proceed, args));
  }

  /**
   * Later middleware, such as compression, wraps these methods too. Its wrapper is wrapped in turn
   * as it is assigned, so that the order of middleware makes no difference.
   */
  #stayOutermost(
    name: 'writeHead' | 'flushHeaders' | 'write' | 'end',
    intercept: (proceed: () => unknown, args: unknown[]) => unknown,
  ): void {
    const { res } = this;
    const wrap =
      (inner: Method): Method =>
      (...args) =>
        this.#passing ? inner.apply(res, args) : intercept(() => inner.apply(res, args), args);
    let outermost = wrap(res[name] as Method);
    Object.defineProperty(res, name, {
      configurable: true,
      get: () => outermost,
      set(inner: Method) {
        outermost = wrap(inner);
      },
    });
  }

  #writeHead(proceed: () => unknown, args: unknown[]): unknown {
    const { res } = this;
    const [status, message] = args;
    // Node makes this very call when it needs the head at once.
    const implicit = args.length === 1 && status === res.statusCode;
    if (this.holders.length === 0 || implicit || res.headersSent) {
      this.#head ??= headOf(res, args);
      return proceed();
    }
    // A head that is written cannot be replaced, so it is left for Node to write with the body.
    res.statusCode = status as number;
    if (typeof message === 'string') res.statusMessage = message;
    for (const [name, value] of headersIn(args)) res.setHeader(name, value);
    return res;
  }

  /** Without `endArgs`, a stream is starting. */
  #send(proceed: () => unknown, endArgs?: unknown[]): unknown {
    const { res } = this;
    const head = (res.headersSent && this.#head) || headOf(res);
    const sentFor = ({ maxBytes }: Listener): Sent => ({
      ...head,
      body: endArgs && bodyIn(endArgs, head, maxBytes),
    });

    let discarded = false;
    const discard: Discard = () => {
      discarded = true;
      res.statusMessage = '';
      for (const name of BODY_HEADERS) if (res.hasHeader(name)) res.removeHeader(name);
      const callback = endArgs?.at(-1);
      if (typeof callback === 'function') res.once('finish', callback as () => void);
    };
    for (const holder of this.holders.splice(0)) {
      holder.hear(sentFor(holder), endArgs && !res.headersSent ? discard : undefined);
      if (discarded) return res;
    }

    this.#passing = true;
    const result = proceed();
    for (const watcher of this.watchers) watcher.hear(sentFor(watcher));
    return result;
  }
}
