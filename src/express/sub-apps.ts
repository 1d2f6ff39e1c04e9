import {
  type App,
  handlerOf,
  isApp,
  isRouter,
  type Layer,
  type Router,
  routerOf,
  routerPrototype,
} from './internals.js';

/** `app.use` hides a sub-app inside a function of its own. */
const subApps = new WeakMap<Layer, App | Router>();

export function noteSubApp(layer: Layer, app: App): void {
  subApps.set(layer, app);
}

/** The router that a layer of `parent` hands requests to, if it is more than a middleware. */
export function routerBehind(layer: Layer, parent: Router): Router | undefined {
  const handle = handlerOf(layer);
  if (isRouter(handle) || isApp(handle)) return routerOf(handle);

  const host =
    subApps.get(layer) ?? (layer.name === 'mounted_app' && findEarlySubApp(layer, parent));
  if (!host) return undefined;
  subApps.set(layer, host);
  return routerOf(host);
}

/**
 * Finds a sub-app that was mounted before this package loaded. Express's wrapper is called with
 * blank objects and stopped as it enters the router, so none of the app's handlers run.
 */
function findEarlySubApp(layer: Layer, parent: Router): Router | undefined {
  const prototype = routerPrototype(parent);
  const { handle } = prototype;
  let found: Router | undefined;
  prototype.handle = function (this: Router) {
    found = this;
  };
  try {
    const mounted = layer.handle as (...args: unknown[]) => void;
    mounted({ app: { request: {}, response: {} } }, { setHeader() {} }, () => {});
  } catch {
    // Not Express's wrapper after all.
  } finally {
    prototype.handle = handle;
  }
  return found;
}
