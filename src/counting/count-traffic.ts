import type { NextFunction, Request, RequestHandler } from 'express';
import { boolean, func, optional, options, text } from '../checks.js';
import type { Core } from '../core.js';
import type { CodedError } from '../errors.js';
import { exchangeOf } from '../express/exchange.js';
import { peek } from '../express/internals.js';
import { currentName } from '../express/naming.js';
import { traceOf } from '../express/trace.js';
import { storedMethod } from '../store/sums.js';
import { attach, closed, unknownMount } from './attach.js';
import { refusalError } from './flusher.js';
import { Hit } from './hit.js';
import { type BreakdownOptions, breakdownRecorder, dimensions, guard } from './hooks.js';

export interface CountTrafficOptions extends BreakdownOptions {
  /** Counts under this name in place of the route's expression. */
  Alias?: string;
  /** Leaves a request uncounted. */
  Skip?: (req: Request) => unknown;
  /** Holds each request until its count is stored. Default: false. */
  Durable?: boolean;
}

const checkOptions = options<CountTrafficOptions>({
  Alias: optional(text),
  Skip: optional(func()),
  Durable: optional(boolean),
  Urls: optional(boolean),
  By: optional(dimensions),
});

/** Counts a request on entry, under the route or `use` path that the middleware sits on. */
export function makeCountTraffic(
  core: Core,
  unit: unknown,
  length: unknown,
  app: unknown,
  given: unknown,
): RequestHandler {
  const retention = attach(core, 'CountTraffic', unit, length, app);
  // 0.4.6 takes any falsy alias for none.
  const settings = checkOptions(
    typeof given === 'string' ? { Alias: given || undefined } : given || undefined,
    "CountTraffic's options",
  );
  const { Alias: alias, Durable: durable } = settings;
  const skip = settings.Skip && guard(core, 'Skip', settings.Skip, Boolean);
  const addValues = breakdownRecorder(core, settings);

  function fail(error: CodedError, next: NextFunction): void {
    core.herald.fail('RequestError', error);
    if (core.settings.OnError === 'next') next(error);
    else next();
  }

  function drop(error: CodedError, next: NextFunction): void {
    core.flusher.dropped++;
    fail(error, next);
  }

  function waitUntilStored({ bucket }: Hit, next: NextFunction): void {
    core.flusher.drain(core.settings.TimeoutMs, bucket).then(
      (refusals) => {
        const refusal = refusals.find(({ name, views }) => name === bucket.name && views > 0);
        if (refusal) fail(refusalError(refusal), next);
        else next();
      },
      (error: CodedError) => fail(error, next),
    );
  }

  const middleware: RequestHandler = function countTraffic(req, res, next) {
    const trace = traceOf(req);
    const method = storedMethod(peek(req, 'method'));
    core.routes.noteApp(trace.root);
    if (skip?.(req)) {
      core.routes.noteRun(currentName(req, trace), method, Date.now());
      return next();
    }
    if (core.closed) return drop(closed(), next);

    const name = alias ?? currentName(req, trace);
    if (alias === undefined && !trace.site.exact) core.herald.warn(unknownMount(name));
    const hit = Hit.count(core, exchangeOf(req, res, trace), name, method, retention);
    if (!(hit instanceof Hit)) return drop(hit, next);
    if (hit.bucket.name !== name) core.routes.noteRun(currentName(req, trace), method, Date.now());
    addValues?.(hit, req);

    if (durable) waitUntilStored(hit, next);
    else next();
  };
  core.routes.register(middleware, { kind: 'traffic', alias });
  return middleware;
}
