import { type DeclaredRoute, declaredRoutes } from '../../express/declared-routes.js';
import type { App, Router } from '../../express/internals.js';
import { groupBy } from '../../support/collections.js';
import { isUnder, METHODS } from '../syntax.js';
import { type Template, templatesOf, withoutNames } from '../templates.js';
import { isUnlisted } from './annotations.js';

/** A route as the app declares it. */
export interface RouteName {
  /** Upper case, or `ALL`. */
  method: string;
  /** The expression, such as `/users/:id`. */
  path: string;
}

/** A route, and one of its paths. */
export interface RoutePath {
  route: DeclaredRoute;
  template: Template;
}

export interface Inventory {
  entries: RoutePath[];
  /** The routes that OpenAPI has no form for. */
  inexpressible: (RouteName & { reason: string })[];
}

/** The methods that an `all` route is listed under. */
const COMMON_METHODS = ['get', 'post', 'put', 'patch', 'delete'];

export function inventoryOf(
  host: App | Router,
  exclude?: (route: RouteName) => unknown,
): Inventory {
  const inventory: Inventory = { entries: [], inexpressible: [] };
  for (const route of declaredRoutes(host)) {
    const name = { method: route.method, path: route.node.name };
    if (isUnlisted(route) || exclude?.({ ...name })) continue;
    const { templates, reason = whyUnsupported(route.method) } = templatesOf(route.node);
    if (reason) inventory.inexpressible.push({ ...name, reason });
    else inventory.entries.push(...templates.map((template) => ({ route, template })));
  }
  return inventory;
}

function whyUnsupported(method: string): string | undefined {
  if (method === 'ALL' || METHODS.includes(method.toLowerCase())) return undefined;
  return `OpenAPI has no ${method} method.`;
}

/** The entries below `basePath`, without it. */
export function rebase(entries: RoutePath[], basePath: string): RoutePath[] {
  return entries
    .filter(({ template }) => isUnder(template.path, basePath))
    .map(({ route, template }) => ({
      route,
      template: { ...template, path: template.path.slice(basePath.length) || '/' },
    }));
}

export function byPath(entries: RoutePath[]): Map<string, RoutePath[]> {
  return groupBy(entries, ({ template }) => withoutNames(template.path));
}

/**
 * Groups the routes of one path by method. Beside routes for single methods, an `all` route is
 * taken for a guard or a 405 handler: it only adds its annotations to the routes declared after it.
 */
export function byMethod(entries: RoutePath[]): Map<string, RoutePath[]> {
  const isAll = ({ route }: RoutePath): boolean => route.method === 'ALL';
  const methods = groupBy(
    entries.filter((entry) => !isAll(entry)),
    ({ route }) => route.method.toLowerCase(),
  );
  if (methods.size === 0) return new Map(COMMON_METHODS.map((method) => [method, entries]));
  for (const own of methods.values())
    own.push(...entries.slice(0, entries.indexOf(own[0] as RoutePath)).filter(isAll));
  return methods;
}
