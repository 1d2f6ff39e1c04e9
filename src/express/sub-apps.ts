import type { ServerResponse } from 'node:http';
import {
  type App,
  handlerOf,
  isApp,
  isRouter,
  type Layer,
  type Request,
  type Router,
  routerOf,
} from './internals.js';

/** A handler that makes a router for each request or tenant must not grow the list without end. */
const MAX_CALLED_ROUTERS = 100;

/** `app.use` hides a sub-app inside a function of its own. */
const subApps = new WeakMap<Layer, App | Router | undefined>();
const calledRouters = new WeakMap<Layer, WeakRef<Router>[]>();

export function noteSubApp(layer: Layer, app: App): void {
  subApps.set(layer, app);
}

/** The router that is mounted at a layer, if the layer is more than a middleware. */
export function routerBehind(layer: Layer): Router | undefined {
  if (layer.route) return undefined;
  const given = handlerOf(layer);
  // An app may swap `handle` for another router. A tracer's wrapper has the same `stack`.
  const { handle } = layer;
  if (isRouter(handle) && !(isRouter(given) && given.stack === handle.stack)) return handle;
  if (isRouter(given) || isApp(given)) return routerOf(given);

  if (layer.name === 'mounted_app' && !subApps.has(layer))
    subApps.set(layer, findEarlySubApp(layer));
  const host = subApps.get(layer);
  return host && routerOf(host);
}

/** Notes that a layer's own code has handed a request to a router, as vhost does. */
export function noteCalledRouter(layer: Layer, router: Router): void {
  const known = routersCalledBy(layer);
  if (known.includes(router) || known.length === MAX_CALLED_ROUTERS) return;
  calledRouters.set(
    layer,
    [...known, router].map((each) => new WeakRef(each)),
  );
}

export function routersCalledBy(layer: Layer): Router[] {
  return calledRouters.get(layer)?.flatMap((each) => each.deref() ?? []) ?? [];
}

let probe: { req: object; found?: App | Router } | undefined;

/** Returns true if `req` is that of `findEarlySubApp`, which must go no further. */
export function stopsProbe(router: Router, req: Request): boolean {
  if (req !== probe?.req) return false;
  probe.found = router;
  return true;
}

/**
 * Finds a sub-app that was mounted before this package loaded, by calling Express's wrapper with a
 * request that has no URL. No router runs a handler for such a request.
 */
function findEarlySubApp(layer: Layer): App | Router | undefined {
  const req = {
    app: { request: {}, response: {} },
    headers: {},
    get url() {
      // For a router that gets past the hooks: Express 5 has put its app on the prototype by now.
      const { app } = Object.getPrototypeOf(this);
      if (probe && isApp(app)) probe.found = app;
      return undefined;
    },
  };
  probe = { req };
  try {
    handlerOf(layer)(req as never, { setHeader() {} } as unknown as ServerResponse, () => {});
  } catch {
    // Not Express's wrapper after all.
  }
  const { found } = probe;
  probe = undefined;
  return found;
}
