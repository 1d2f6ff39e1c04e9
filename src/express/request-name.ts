import type { IncomingMessage } from 'node:http';
import { findMatchingRoute } from './find-matching-route.js';
import type { Request } from './internals.js';
import { RouteNode, UNKNOWN_MOUNT } from './route-node.js';
import { type RoutingState, routingStateOf } from './routing-state.js';

/** The one name of all requests that no route or mounted middleware took. */
export const NO_ROUTE = '(no route)';

/** The name of the route or `use` path whose handler is running. */
export function currentName(
  req: IncomingMessage,
  trace: RoutingState = routingStateOf(req),
): string {
  return trace.root ? trace.site.name : fallbackName(req as Request, UNKNOWN_MOUNT);
}

/** The name of a request that was answered with `status`; docs/route-names.md has the rules. */
export function finalName(
  req: IncomingMessage,
  status: number,
  trace: RoutingState = routingStateOf(req),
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

function intended(req: Request, status: number, trace: RoutingState): RouteNode | undefined {
  if (req.method === 'OPTIONS') {
    const preflighted = req.headers['access-control-request-method'];
    return (
      (preflighted && findMatchingRoute(req, trace, preflighted)) || findMatchingRoute(req, trace)
    );
  }
  if (status < 400 || status === 404) return undefined;
  return (
    findMatchingRoute(req, trace, req.method) ??
    (status === 405 ? findMatchingRoute(req, trace) : undefined)
  );
}

function answering(req: Request, status: number, { site }: RoutingState): RouteNode | undefined {
  // The outermost router unsets `next` when it runs out of layers.
  const unanswered = status === 404 && !req.next;
  return unanswered || site === RouteNode.root ? undefined : site;
}

/** Unknown internals leave only what Express documents, which has no mount expressions. */
function fallbackName({ route, baseUrl }: Request, otherwise: string): string {
  return route ? `${baseUrl ? UNKNOWN_MOUNT : ''}${route.path}` : otherwise;
}
