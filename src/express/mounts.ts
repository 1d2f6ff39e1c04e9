import { declarationOf } from './declared-path.js';
import type { App, Router } from './internals.js';
import { routerOf } from './internals.js';
import { RouteNode } from './route-node.js';
import { routerBehind } from './sub-apps.js';

/** Every place where `host` is mounted in `root`. If the two are the same, that is the root node. */
export function mountsOf(host: App | Router, root: App | Router): RouteNode[] {
  return search(routerOf(root), routerOf(host), RouteNode.root, []);
}

/** Whether the router has a route, or a router or app mounted in it. */
export function hasRoutes(router: Router): boolean {
  return router.stack.some((layer) => layer.route || routerBehind(layer));
}

function search(
  router: Router | undefined,
  target: Router | undefined,
  at: RouteNode,
  via: Router[],
): RouteNode[] {
  if (!router || via.includes(router)) return [];
  if (router === target) return [at];
  return router.stack.flatMap((layer) => {
    const inner = routerBehind(layer);
    const segments = inner ? declarationOf(layer).segments() : [];
    return segments.flatMap((segment) =>
      search(inner, target, at.child(segment), [...via, router]),
    );
  });
}
