import type { RouteNode } from '../../express/route-node.js';
import { type Template, templatesOf, withoutNames } from '../templates.js';

const known = new WeakMap<RouteNode, Template[]>();

/** Like `templatesOf`, and cheap enough to call for a request. */
export function templatesAt(node: RouteNode): Template[] {
  const templates = known.get(node) ?? templatesOf(node).templates;
  known.set(node, templates);
  return templates;
}

/** Equal for paths that Express takes for the same: names, case and a final slash aside. */
export function pathKey(path: string): string {
  return withoutNames(path).replaceAll('{}*', '{}').toLowerCase().replace(/\/$/, '');
}
