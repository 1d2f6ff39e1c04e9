import express from 'express';
import { declare } from './declared-path.js';
import {
  type App,
  type Handler,
  isApp,
  isRouter,
  type Layer,
  type PathArgument,
  type Router,
  routerOf,
  routerPrototype,
} from './internals.js';
import { enterLayer, enterRouter } from './routing-state.js';
import { noteSubApp } from './sub-apps.js';

/** Prototypes and functions that already carry the hooks. */
const hooked = new WeakSet<object>();
const mounted = new WeakSet<object>();
const mountListeners = new WeakMap<object, (router: Router) => void>();

/** Calls `listener` whenever `middleware` has just been added to a router with `use`. */
export function onMount(middleware: object, listener: (router: Router) => void): void {
  mountListeners.set(middleware, listener);
}

/** Whether an app or router is known to sit inside another. */
export function isMounted(host: App | Router): boolean {
  return mounted.has(host) || 'parent' in host;
}

/**
 * Hooks the copy of Express that `host` came from. The hooks only watch: they pass every argument
 * and result through. Returns false if the internals are not those of a known Express.
 */
export function instrument(host: App | Router): boolean {
  try {
    if (isRouter(host)) return hookRouters(host);
    if (hooked.has(host)) return true;
    hookApp(host);
    const known = hookRouters(scratchRouter(host));
    if (known) hooked.add(host);
    return known;
  } catch {
    return false;
  }
}

/** Hooks an Express, by default the one that the process resolves, before an app mounts anything. */
export function instrumentExpress({ application, Router } = express): void {
  // Each new app copies its methods from this object.
  hookApp(application as unknown as App);
  instrument(Router() as unknown as Router);
}

/** Asking the app for its own router would freeze settings that it may not have made yet. */
function scratchRouter(app: App): Router {
  const scratch: App = Object.assign(Object.create(app), {
    _events: undefined,
    _router: undefined,
  });
  scratch.init();
  scratch.use(() => {});
  return routerOf(scratch) as Router;
}

function hookRouters(router: Router): boolean {
  const prototype = routerPrototype(router);
  if (hooked.has(prototype)) return true;

  const scratch: Router = Object.assign(Object.create(prototype), { stack: [] });
  scratch.use(() => {});
  if (!hookLayers(Object.getPrototypeOf(scratch.stack[0]))) return false;
  hooked.add(prototype);

  const { handle, use } = prototype;
  prototype.handle = function (this: Router, req, res, next) {
    enterRouter(this, req);
    return handle.call(this, req, res, next);
  };
  prototype.use = function (this: Router, ...args) {
    const known = this.stack.length;
    const result = use.apply(this, args);
    for (const layer of this.stack.slice(known)) {
      declare(layer, mountPath(args));
      mounted.add(layer.handle);
      mountListeners.get(layer.handle)?.(this);
    }
    return result;
  };
  return true;
}

function hookLayers(prototype: Record<string, Handler | undefined>): boolean {
  const method = prototype.handleRequest ? 'handleRequest' : 'handle_request';
  const dispatch = prototype[method];
  if (!dispatch) return false;
  prototype[method] = function (this: Layer, req, res, next) {
    enterLayer(this, req, next);
    return dispatch.call(this, req, res, next);
  };
  return true;
}

function hookApp(app: App): void {
  const { use } = app;
  if (hooked.has(use)) return;
  app.use = function (this: App, ...args) {
    const result = use.apply(this, args);
    const handlers = args.flat(Infinity).filter((arg) => typeof arg === 'function');
    const layers = routerOf(this)?.stack.slice(-handlers.length) ?? [];
    layers.forEach((layer, index) => {
      const handler = handlers[index];
      if (isApp(handler)) noteSubApp(layer, handler);
    });
    return result;
  };
  hooked.add(app.use);
}

/** Express's rule: the first argument is a path unless it leads to a function. */
function mountPath([first]: unknown[]): PathArgument {
  return typeof [first].flat(Infinity)[0] === 'function' ? '/' : (first as PathArgument);
}
