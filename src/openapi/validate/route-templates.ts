import type { RouteNode } from '../../express/route-node.js';
import { shapeOf, type Template, templatesOf } from '../templates.js';

const known = new WeakMap<RouteNode, Template[]>();

/** Like `templatesOf`, and cheap enough to call for a request. */
export function templatesAt(site: RouteNode): Template[] {
  const templates = known.get(site) ?? templatesOf(site).templates;
  known.set(site, templates);
  return templates;
}

/** Equal for paths that Express takes for the same: names, case and a final slash aside. */
export function pathKey(path: string): string {
  return shapeOf(path).toLowerCase().replace(/\/$/, '');
}

/** Whether a path, of a request or of a route, is at or below a base path. */
export function isUnder(path: string, base: string): boolean {
  return `${path}/`.toLowerCase().startsWith(`${base.toLowerCase()}/`);
}
