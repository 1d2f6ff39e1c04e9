import type { IncomingMessage } from 'node:http';
import { headingFor } from './heading.js';
import type { Request } from './internals.js';
import { Site, UNKNOWN_MOUNT } from './site.js';
import { type Trace, traceOf } from './trace.js';

/** The one name of all requests that no route or mounted middleware took. */
export const NO_ROUTE = '(no route)';

/** The name of the route or `use` path whose handler is running. */
export function currentName(req: IncomingMessage, trace: Trace = traceOf(req)): string {
  return trace.root ? trace.site.name : fallbackName(req as Request, UNKNOWN_MOUNT);
}

/** The name of a request that was answered with `status`; docs/route-names.md has the rules. */
export function finalName(
  req: IncomingMessage,
  status: number,
  trace: Trace = traceOf(req),
): string {
  if (trace.route) return trace.route.name;
  if (!trace.root) return fallbackName(req as Request, NO_ROUTE);
  try {
    return (
      (intended(req as Request, status, trace) ?? answering(req as Request, status, trace))?.name ??
      NO_ROUTE
    );
  } catch {
    // A parameter does not decode.
    return NO_ROUTE;
  }
}

function intended(req: Request, status: number, trace: Trace): Site | undefined {
  if (req.method === 'OPTIONS') {
    const preflighted = req.headers['access-control-request-method'];
    return (preflighted && headingFor(req, trace, preflighted)) || headingFor(req, trace);
  }
  if (status < 400 || status === 404) return undefined;
  return (
    headingFor(req, trace, req.method) ?? (status === 405 ? headingFor(req, trace) : undefined)
  );
}

function answering(req: Request, status: number, { site }: Trace): Site | undefined {
  // The outermost router unsets `next` when it runs out of layers.
  const unanswered = status === 404 && !req.next;
  return unanswered || site === Site.root ? undefined : site;
}

/** Unknown internals leave only what Express documents, which has no mount expressions. */
function fallbackName({ route, baseUrl }: Request, otherwise: string): string {
  return route ? `${baseUrl ? UNKNOWN_MOUNT : ''}${route.path}` : otherwise;
}
