import { declarationOf } from './declared-path.js';
import {
  handlesMethod,
  matchLayer,
  pathnameOf,
  type Request,
  type Route,
  type Router,
} from './internals.js';
import type { RouteNode } from './route-node.js';
import type { RoutingState } from './routing-state.js';
import { routerBehind } from './sub-apps.js';

/** Bounds the search in a router that is mounted inside itself. */
const MAX_DEPTH = 32;

/**
 * The first route that matches the request's URL and takes `method` (any, if undefined), found
 * without running a handler. Throws if the URL is malformed.
 */
export function findMatchingRoute(
  req: Request,
  routing: RoutingState,
  method?: string,
): RouteNode | undefined {
  if (!routing.root) return undefined;
  const accepts = (route: Route): boolean => !method || handlesMethod(route, method);

  function search(
    router: Router,
    at: RouteNode,
    path: string,
    depth: number,
  ): RouteNode | undefined {
    for (const layer of router.stack) {
      const inner = layer.route ? undefined : routerBehind(layer, router);
      if (layer.route ? !accepts(layer.route) : !inner || depth === MAX_DEPTH) continue;
      const matched = matchLayer(layer, path);
      if (matched === undefined) continue;

      const declaration = declarationOf(layer);
      const node = at.child(declaration.only ?? declaration.pick(path, router));
      if (!inner) return node;
      if (!path.startsWith(matched)) continue;
      const rest = path.slice(matched.replace(/\/$/, '').length) || '/';
      const found =
        rest.startsWith('/') &&
        search(inner, inner === routing.root ? routing.origin : node, rest, depth + 1);
      if (found) return found;
    }
    return undefined;
  }

  return search(routing.root, routing.origin, (req.baseUrl ?? '') + pathnameOf(req.url), 0);
}
