import { type DeclaredRoute, declaredRoutes } from '../../express/declared-routes.js';
import type { App, Router } from '../../express/internals.js';
import { groupBy } from '../../support/collections.js';
import { METHODS } from '../syntax.js';
import { shapeOf, type Template, templatesOf } from '../templates.js';
import { isUnlisted } from './annotations.js';

/** A route as the app declares it. */
export interface RouteName {
  /** Upper case, or `ALL`. */
  method: string;
  /** The expression, such as `/users/:id`. */
  path: string;
}

/** A route, and one of its paths. */
export interface Entry {
  route: DeclaredRoute;
  template: Template;
}

export interface Inventory {
  entries: Entry[];
  /** The routes that OpenAPI has no form for. */
  inexpressible: (RouteName & { reason: string })[];
}

/** What an `all` route is listed under. */
const COMMON_METHODS = ['get', 'post', 'put', 'patch', 'delete'];

export function inventoryOf(
  host: App | Router,
  exclude?: (route: RouteName) => unknown,
): Inventory {
  const inventory: Inventory = { entries: [], inexpressible: [] };
  for (const route of declaredRoutes(host)) {
    const name = { method: route.method, path: route.node.name };
    if (isUnlisted(route) || exclude?.({ ...name })) continue;
    const { templates, reason = methodObstacle(route.method) } = templatesOf(route.node);
    if (reason) inventory.inexpressible.push({ ...name, reason });
    else inventory.entries.push(...templates.map((template) => ({ route, template })));
  }
  return inventory;
}

function methodObstacle(method: string): string | undefined {
  if (method === 'ALL' || METHODS.includes(method.toLowerCase())) return undefined;
  return `OpenAPI has no ${method} method.`;
}

export function isUnder(basePath: string, path: string): boolean {
  return `${path}/`.startsWith(`${basePath}/`);
}

/** The entries below `basePath`, without it. */
export function rebase(entries: Entry[], basePath: string): Entry[] {
  return entries
    .filter(({ template }) => isUnder(basePath, template.path))
    .map(({ route, template }) => ({
      route,
      template: { ...template, path: template.path.slice(basePath.length) || '/' },
    }));
}

export function byShape(entries: Entry[]): Map<string, Entry[]> {
  return groupBy(entries, ({ template }) => shapeOf(template.path));
}

/**
 * Sorts the entries of one path into operations. Beside routes for single methods, an `all` route
 * is a guard or a 405 and no operation: it only adds to those that are declared after it.
 */
export function byMethod(entries: Entry[]): Map<string, Entry[]> {
  const isAll = ({ route }: Entry): boolean => route.method === 'ALL';
  const methods = groupBy(
    entries.filter((entry) => !isAll(entry)),
    ({ route }) => route.method.toLowerCase(),
  );
  if (methods.size === 0) return new Map(COMMON_METHODS.map((method) => [method, entries]));
  for (const own of methods.values())
    own.push(...entries.slice(0, entries.indexOf(own[0] as Entry)).filter(isAll));
  return methods;
}
