import type { RequestHandler } from 'express';
import { check, text } from '../support/checks.js';
import { argumentError, show } from '../support/errors.js';
import { chainOf, type RouteInfo, routeList } from './list.js';

/**
 * Express's own record of one handler. Assigning to `handle` changes what the app runs, and for a
 * `use` middleware that affects every route behind it.
 */
export interface RouteLayer {
  readonly name: string;
  handle: RequestHandler;
}

const idOrRegExp = check<string | RegExp>(
  "an id, such as 'GET /users/:id', or a RegExp",
  (value) => typeof value === 'string' || value instanceof RegExp,
);

/** The routes whose id equals a string or matches a RegExp. */
export function findRoutes(routes: readonly RouteInfo[], id: string | RegExp): RouteInfo[] {
  return matching('findRoutes', routes, id);
}

/**
 * The first route whose id equals a string or matches a RegExp.
 *
 * @example
 * findRoute(listRoutes(app), 'DELETE /books/:isbn');
 */
export function findRoute(
  routes: readonly RouteInfo[],
  id: string | RegExp,
): RouteInfo | undefined {
  return matching('findRoute', routes, id)[0];
}

/** The first layer in a route's chain whose function has this name, to stub or spy on in a test. */
export function findLayer(route: RouteInfo | undefined, name: string): RouteLayer | undefined {
  const chain = route && chainOf(route);
  if (!chain) {
    throw argumentError(
      `findLayer's first argument must be an entry of listRoutes(app), not a copy, but got ${show(route)}.`,
    );
  }
  text(name, "findLayer's name");
  return chain.find((layer) => layer.name === name) as RouteLayer | undefined;
}

function matching(caller: string, routes: unknown, id: unknown): RouteInfo[] {
  const list = routeList(routes, `${caller}'s first argument`);
  const wanted = idOrRegExp(id, `${caller}'s second argument`);
  // Unlike `test`, `search` keeps no position in a global RegExp.
  return list.filter((route) =>
    typeof wanted === 'string' ? route.id === wanted : route.id.search(wanted) !== -1,
  );
}
