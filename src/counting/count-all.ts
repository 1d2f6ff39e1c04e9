import type { Request, RequestHandler, Response } from 'express';
import { boolean, func, optional, options } from '../checks.js';
import type { Core } from '../core.js';
import { type CodedError, failure, show } from '../errors.js';
import { type Exchange, exchangeOf } from '../express/exchange.js';
import { onMount } from '../express/instrument.js';
import { peek, type Router } from '../express/internals.js';
import { finalName } from '../express/naming.js';
import { UNKNOWN_MOUNT } from '../express/site.js';
import { routerBehind } from '../express/sub-apps.js';
import { type Trace, traceOf } from '../express/trace.js';
import { storedMethod } from '../store/sums.js';
import { attach, closed, unknownMount } from './attach.js';
import { Hit } from './hit.js';
import { type BreakdownOptions, breakdownRecorder, dimensions, guard } from './hooks.js';
import { clip, MAX_NAME_LENGTH } from './text.js';

export interface CountAllOptions extends BreakdownOptions {
  /** Leaves a request uncounted. Called when the response has ended. */
  Skip?: (req: Request, res: Response) => unknown;
  /** Renames a request, for catch-alls and GraphQL. Nothing, or an empty string, keeps `name`. */
  Name?: (req: Request, res: Response, name: string) => string | null | undefined;
}

const checkOptions = options<CountAllOptions>({
  Skip: optional(func()),
  Name: optional(func()),
  Urls: optional(boolean),
  By: optional(dimensions),
});

/** Counts every request when its response ends. It never delays or fails one. */
export function makeCountAll(
  core: Core,
  unit: unknown,
  length: unknown,
  app: unknown,
  given: unknown,
): RequestHandler {
  const retention = attach(core, 'CountAll', unit, length, app);
  const settings = checkOptions(given, "CountAll's options");
  const skip = settings.Skip && guard(core, 'Skip', settings.Skip, Boolean);
  const rename = settings.Name && guard(core, 'Name', settings.Name, readName);
  const addValues = breakdownRecorder(core, settings);

  function drop(error: CodedError): void {
    core.flusher.dropped++;
    core.herald.fail('RequestError', error);
  }

  /** Returns the name that the request was counted under, if any. */
  function count(
    req: Request,
    res: Response,
    trace: Trace,
    exchange: Exchange,
    method: string,
    status: number,
  ): string | undefined {
    if (exchange.uncounted || skip?.(req, res)) return undefined;
    const plain = finalName(req, status, trace);
    if (!trace.route?.exact && plain.includes(UNKNOWN_MOUNT)) core.herald.warn(unknownMount(plain));

    const hit = Hit.count(core, exchange, rename?.(req, res, plain) ?? plain, method, retention);
    if (!(hit instanceof Hit)) return void drop(hit);
    addValues?.(hit, req);
    return hit.bucket.name;
  }

  const middleware: RequestHandler = function countAll(req, res, next) {
    if (core.closed) {
      drop(closed());
      return next();
    }
    const trace = traceOf(req);
    const exchange = exchangeOf(req, res, trace);
    core.routes.noteApp(trace.root);
    core.openRequests++;
    exchange.observe({
      ended(status) {
        core.openRequests--;
        const method = storedMethod(peek(req, 'method'));
        const name = count(req, res, trace, exchange, method, status);
        if (trace.route && trace.route.name !== name)
          core.routes.noteRun(trace.route.name, method, Date.now());
        if (trace.passed)
          for (const site of trace.passed) core.routes.noteRun(site.name, method, Date.now());
      },
    });
    next();
  };

  core.routes.register(middleware, { kind: 'all' });
  onMount(middleware, (router) => {
    if (hasRoutes(router)) core.herald.warn(addedLate());
  });
  return middleware;
}

function readName(name: unknown): string | undefined {
  if (!name) return undefined;
  if (typeof name === 'string') return clip(name, MAX_NAME_LENGTH);
  throw new TypeError(`it must return a string, but gave ${show(name)}`);
}

function hasRoutes(router: Router): boolean {
  return router.stack.some((layer) => layer.route || routerBehind(layer, router));
}

function addedLate(): CodedError {
  return failure(
    'TC_ADDED_AFTER_ROUTES',
    'CountAll was added after some routes, and does not see the requests that they answer. Add it first, and use Skip to leave routes out.',
  );
}
