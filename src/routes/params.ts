import type { RouteNode } from '../express/route-node.js';
import { type Part, partsOfSegment } from '../express/syntax.js';

/** A parameter in a route's path or in one of its mounts. */
export interface RouteParam {
  /** Its key in `req.params`. */
  name: string;
  in: 'path';
  required: boolean;
  /** A wildcard can span several segments. */
  type: 'param' | 'wildcard';
}

/** A node's parameters from left to right. A name repeats if two of its routers use it. */
export function paramsOf(node: RouteNode): RouteParam[] {
  return node.segments.flatMap((segment) =>
    segment.path instanceof RegExp
      ? groupsOf(segment.path)
      : paramsIn(partsOfSegment(segment), true),
  );
}

function paramsIn(parts: Part[], required: boolean): RouteParam[] {
  return parts.flatMap((part): RouteParam[] => {
    if (part.type === 'optional') return paramsIn(part.parts, false);
    if (part.type === 'text' || part.type === 'opaque') return [];
    return [{ name: part.name, in: 'path', required, type: part.type }];
  });
}

/** An escape or a class, to skip; a group's opening; its closing with any quantifier; a bar. */
const REGEXP_TOKEN = /\\.|\[(?:\\.|[^\]\\])*\]|\((?:\?<(?<name>[^=!>]+)>|\?)?|\)(?:[?*]|\{0)?|\|/gs;

/** A RegExp's capturing groups, which Express numbers unless they have a name. */
function groupsOf({ source }: RegExp): RouteParam[] {
  const params: RouteParam[] = [];
  /** Per open group, where its parameters start, and where those in its alternatives do. */
  const open: { own: number; inner: number; branches: boolean }[] = [];
  let current = { own: 0, inner: 0, branches: false };
  let position = 0;
  const relax = (from: number): void => {
    for (const param of params.slice(from)) param.required = false;
  };

  for (const { 0: token, groups } of source.matchAll(REGEXP_TOKEN)) {
    if (token.startsWith('(')) {
      const own = params.length;
      if (token !== '(?') {
        const name = groups?.name ?? String(position++);
        params.push({ name, in: 'path', required: true, type: 'param' });
      }
      open.push(current);
      current = { own, inner: params.length, branches: false };
    } else if (token.startsWith(')')) {
      if (token !== ')') relax(current.own);
      else if (current.branches) relax(current.inner);
      current = open.pop() ?? current;
    } else if (token === '|') {
      current.branches = true;
    }
  }
  if (current.branches) relax(0);
  return params;
}
