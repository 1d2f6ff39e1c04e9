import { instrument, instrumentLayers, isInstrumented, joinRouter } from './instrument.js';
import { handlerOf, type Layer, type Request, routerOf, unwrap } from './internals.js';
import { UNKNOWN_MOUNT } from './route-node.js';
import type { RoutingState, Step } from './routing-state.js';

// A copy of Express that nothing led to before, as in a bundle, is first met at a request.

/** The layer prototypes of copies that served a request before they were hooked. */
const hookedLate = new WeakSet<object>();

/** Whether every request that reached this layer was seen. */
export function isFollowed(layer: Layer): boolean {
  return instrumentLayers(layer) && !hookedLate.has(Object.getPrototypeOf(layer));
}

/** For a middleware that is given no app. In the outermost router it can still follow the request. */
export function followLate(req: Request, routing: RoutingState, middleware: unknown): void {
  const app = unwrap(req.app);
  const router = app && instrument(app) && !req.baseUrl ? routerOf(app) : undefined;
  if (router?.stack.some((layer) => handlerOf(layer) === middleware)) joinRouter(routing, router);
}

/** If the middleware at `step` handed the request to a route without hooks, hooks it and names it. */
export function nameUnseenRoute(
  req: Request,
  routing: RoutingState,
  step: Step,
): string | undefined {
  const { route } = req;
  const handler = route?.stack?.[0];
  if (!handler || route === routing.lastRun?.step.layer?.route) return undefined;
  if (isInstrumented(handler) && isFollowed(handler)) return undefined;

  hookedLate.add(Object.getPrototypeOf(handler));
  instrumentLayers(handler);
  const app = unwrap(req.app);
  if (app) instrument(app);

  if (Array.isArray(route.path)) return undefined;
  const mount =
    step.node.name.replace(/\/$/, '') + (req.baseUrl === step.baseUrl ? '' : UNKNOWN_MOUNT);
  return route.path === '/' && mount ? mount : `${mount}${route.path}`;
}
