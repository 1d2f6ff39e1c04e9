import type { ServerResponse } from 'node:http';
import { RequestMap } from '../../express/request-map.js';
import { bodyIn, type Head, headersIn, headOf, type SentResponse } from './sent.js';

/** Drops a held response, and leaves `res` ready to send another. */
export type Discard = () => void;

interface Listener {
  readonly maxBytes: number;
  onSent(sent: SentResponse, discard?: Discard): void;
}

type Method = (...args: unknown[]) => unknown;

/** Headers that describe a body, and so are removed when it is discarded. */
const BODY_HEADERS = ['content-type', 'content-length', 'content-encoding', 'etag'];

const interceptors = new RequestMap<ResponseInterceptor>();

/**
 * Calls `hear` once, just after the response has been passed on untouched, or for a stream when it
 * starts. `hear` must not throw, nor keep the body: the app may reuse its bytes.
 */
export function watchResponse(
  res: ServerResponse,
  maxBytes: number,
  onSent: (sent: SentResponse) => void,
): void {
  interceptorOf(res).watchers.push({ maxBytes, onSent });
}

/**
 * Calls `hear` once, just before the response goes out, which it does unless `hear` calls `discard`
 * before it returns. A stream has no `discard`. `hear` must not throw.
 */
export function holdResponse(
  res: ServerResponse,
  maxBytes: number,
  onSent: (sent: SentResponse, discard?: Discard) => void,
): void {
  interceptorOf(res).holders.push({ maxBytes, onSent });
}

function interceptorOf(res: ServerResponse): ResponseInterceptor {
  const interceptor = interceptors.get(res.req) ?? new ResponseInterceptor(res);
  interceptors.set(res.req, interceptor);
  return interceptor;
}

/**
 * Intercepts a response's writes for all listeners. Nothing is buffered: a body is one call to
 * `end`.
 */
class ResponseInterceptor {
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
    // Node calls `writeHead(statusCode)` itself when it must send the headers now.
    const implicit = args.length === 1 && status === res.statusCode;
    if (this.holders.length === 0 || implicit || res.headersSent) {
      this.#head ??= headOf(res, args);
      return proceed();
    }
    // Written headers cannot be replaced, so they are only set here, and Node sends them with the
    // body.
    res.statusCode = status as number;
    if (typeof message === 'string') res.statusMessage = message;
    for (const [name, value] of headersIn(args)) res.setHeader(name, value);
    return res;
  }

  /** Without `endArgs`, a stream is starting. */
  #send(proceed: () => unknown, endArgs?: unknown[]): unknown {
    const { res } = this;
    const head = (res.headersSent && this.#head) || headOf(res);
    const sentFor = ({ maxBytes }: Listener): SentResponse => ({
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
      holder.onSent(sentFor(holder), endArgs && !res.headersSent ? discard : undefined);
      if (discarded) return res;
    }

    this.#passing = true;
    const result = proceed();
    for (const watcher of this.watchers) watcher.onSent(sentFor(watcher));
    return result;
  }
}
