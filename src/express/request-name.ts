import type { IncomingMessage } from 'node:http';
import { depthOf, habitOf, isCatchAll, noteHabit } from './catch-all.js';
import { routesAhead, type Search } from './find-matching-route.js';
import { nameUnseenRoute } from './follow-late.js';
import type { Request } from './internals.js';
import { RouteNode, UNKNOWN_MOUNT } from './route-node.js';
import { type RoutingState, routingStateOf, type Step } from './routing-state.js';

/** The one name of all requests that no route or mounted middleware took. */
export const NO_ROUTE = '(no route)';

/** The name of the route or `use` path whose handler is running. */
export function currentName(
  req: IncomingMessage,
  routing: RoutingState = routingStateOf(req),
): string {
  return routing.root ? routing.node.name : fallbackName(req as Request, UNKNOWN_MOUNT);
}

/** The name of a request that ended with `status`, by the five rules of docs/route-names.md. */
export function finalName(
  message: IncomingMessage,
  status: number,
  routing: RoutingState = routingStateOf(message),
): string {
  const req = message as Request;
  if (!routing.root) return fallbackName(req, NO_ROUTE);
  const step = routing.answered ?? routing.step;
  const passedRoute = reviewPassedRoutes(routing, step);

  const route = step?.layer?.route;
  if (step && route) {
    if (!isCatchAll(step.node)) return step.node.name;
    if (isRefusal(status))
      return (intendedRoute(req, status, routing, step, depthOf(step.node) + 1) ?? step.node).name;
    noteHabit(route, 'answers');
    return step.node.name;
  }

  const unseenRoute = step?.runsCode ? nameUnseenRoute(req, routing, step) : undefined;
  if (unseenRoute) return unseenRoute;
  if (passedRoute) return passedRoute.name;
  if (!step) return NO_ROUTE;
  const intended =
    (req.method === 'OPTIONS' || isRefusal(status)) &&
    intendedRoute(req, status, routing, step, depthOf(step.node));
  if (intended) return intended.name;
  // The outermost router unsets `next` when it runs out of layers, also if it got past the hooks.
  const unanswered = status === 404 && !routing.answered && !req.next;
  return unanswered || step.node === RouteNode.root ? NO_ROUTE : step.node.name;
}

function isRefusal(status: number): boolean {
  return status >= 400 && status !== 404;
}

/** Notes which catch-alls passed the request on, and returns the last other route that did. */
function reviewPassedRoutes(routing: RoutingState, last: Step | undefined): RouteNode | undefined {
  let specific: RouteNode | undefined;
  for (let run = routing.lastRun; run; run = run.earlier) {
    if (run.step === last) continue;
    const { node, layer } = run.step;
    if (!isCatchAll(node)) specific ??= node;
    else if (layer?.route && !routing.answered) noteHabit(layer.route, 'passes');
  }
  return specific;
}

/** The route that the request was heading for. A catch-all wider than `minDepth` has no claim. */
function intendedRoute(
  req: Request,
  status: number,
  routing: RoutingState,
  step: Step,
  minDepth: number,
): RouteNode | undefined {
  try {
    for (const search of searchesFor(req, status, step)) {
      let catchAll: RouteNode | undefined;
      for (const { node, route } of routesAhead(req, routing, step, search)) {
        if (!isCatchAll(node)) return node;
        const habit = habitOf(route);
        if (node === step.node || habit === 'passes') continue;
        if (depthOf(node) >= (catchAll ? depthOf(catchAll) + 1 : minDepth)) catchAll = node;
        if (habit === 'answers') break;
      }
      if (catchAll) return catchAll;
    }
  } catch {
    // A parameter does not decode, so Express would have reached no route either.
  }
  return undefined;
}

/** OPTIONS and 405 speak of a path's other methods, whose routes the request may have gone by. */
function searchesFor({ method, headers }: Request, status: number, step: Step): Search[] {
  const anyMethod = { method: undefined, behindToo: !step.layer?.route };
  if (method !== 'OPTIONS') return status === 405 ? [{ method }, anyMethod] : [{ method }];
  const preflighted = headers['access-control-request-method'];
  return preflighted ? [{ ...anyMethod, method: preflighted }, anyMethod] : [anyMethod];
}

/** Unknown internals leave only what Express documents, which has no mount expressions. */
function fallbackName({ route, baseUrl }: Request, otherwise: string): string {
  return route ? `${baseUrl ? UNKNOWN_MOUNT : ''}${route.path}` : otherwise;
}
