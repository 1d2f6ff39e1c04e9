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
  routing: RoutingState = routingStateOf(req),
): string {
  return routing.root ? routing.node.name : fallbackName(req as Request, UNKNOWN_MOUNT);
}

/** The name of a request that was answered with `status`; docs/route-names.md has the rules. */
export function finalName(
  req: IncomingMessage,
  status: number,
  routing: RoutingState = routingStateOf(req),
): string {
  if (routing.route) return routing.route.name;
  if (!routing.root) return fallbackName(req as Request, NO_ROUTE);
  try {
    return (
      (
        intendedRoute(req as Request, status, routing) ??
        answeringMount(req as Request, status, routing)
      )?.name ?? NO_ROUTE
    );
  } catch {
    // A parameter does not decode.
    return NO_ROUTE;
  }
}

function intendedRoute(req: Request, status: number, routing: RoutingState): RouteNode | undefined {
  if (req.method === 'OPTIONS') {
    const preflighted = req.headers['access-control-request-method'];
    return (
      (preflighted && findMatchingRoute(req, routing, preflighted)) ||
      findMatchingRoute(req, routing)
    );
  }
  if (status < 400 || status === 404) return undefined;
  return (
    findMatchingRoute(req, routing, req.method) ??
    (status === 405 ? findMatchingRoute(req, routing) : undefined)
  );
}

function answeringMount(
  req: Request,
  status: number,
  { node }: RoutingState,
): RouteNode | undefined {
  // The outermost router unsets `next` when it runs out of layers.
  const unanswered = status === 404 && !req.next;
  return unanswered || node === RouteNode.root ? undefined : node;
}

/** Unknown internals leave only what Express documents, which has no mount expressions. */
function fallbackName({ route, baseUrl }: Request, otherwise: string): string {
  return route ? `${baseUrl ? UNKNOWN_MOUNT : ''}${route.path}` : otherwise;
}
