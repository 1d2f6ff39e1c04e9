import { parse, type Token } from 'path-to-regexp';
import type { RouteNode, Segment } from './route-node.js';

/** A piece of a route's expression, in terms that fit Express 4 and 5 alike. */
export type Part =
  | { type: 'text'; value: string }
  /** `pattern` is the source of an Express 4 constraint, as in `:id([0-9]+)`. */
  | { type: 'param'; name: string; pattern?: string }
  /** Express 4's `*` is named by its position, as in `req.params`. */
  | { type: 'wildcard'; name: string }
  | { type: 'optional'; parts: Part[] }
  /** A RegExp, a piece of one in an Express 4 string, or an unknown mount. */
  | { type: 'opaque'; source: string };

/** Reads the expressions that make up a node's name. */
export function partsOf(node: RouteNode): Part[] {
  return node.segments.flatMap(partsOfSegment);
}

/** Reads one mount's or route's expression. */
export function partsOfSegment({ kind, path, grammar }: Segment): Part[] {
  if (typeof path !== 'string') return [{ type: 'opaque', source: path?.source ?? '' }];
  const text = kind === 'mount' || path === '/' ? path.replace(/\/+$/, '') : path;
  return grammar === 4 ? readExpress4(text) : parse(text).tokens.map(fromToken);
}

function fromToken(token: Token): Part {
  return token.type === 'group' ? { type: 'optional', parts: token.tokens.map(fromToken) } : token;
}

const EXPRESS_4_PIECE =
  /(?<lead>\/?\.?):(?<name>\w+)(?:\((?<pattern>.*?)\))?(?<star>\*)?(?<optional>\?)?|\\\W|\\?./gs;

function readExpress4(path: string): Part[] {
  const parts: Part[] = [];
  let position = 0;
  for (const { 0: piece, index, groups = {} } of path.matchAll(EXPRESS_4_PIECE)) {
    const { lead, name, pattern, star, optional } = groups;
    if (name) {
      const own = optional ? [] : parts;
      if (lead) append(own, lead);
      if (star || pattern === '*') own.push({ type: 'wildcard', name });
      else own.push({ type: 'param', name, ...(pattern && { pattern }) });
      if (optional) parts.push({ type: 'optional', parts: own });
      // Express makes a numbered group of each of these stars too.
      position += Number(Boolean(star)) + Number(Boolean(pattern?.includes('*')));
    } else if (piece === '*') {
      parts.push({ type: 'wildcard', name: String(position++) });
    } else if (/^([?+()[\]{}|^$]|\\\w)$/.test(piece)) {
      parts.push({ type: 'opaque', source: piece });
      // A group takes a position, unless it follows a slash.
      if (piece === '(' && path[index - 1] !== '/' && path[index + 1] !== '?') position++;
    } else {
      append(parts, piece.slice(-1));
    }
  }
  return parts;
}

function append(parts: Part[], value: string): void {
  const last = parts.at(-1);
  if (last?.type === 'text') last.value += value;
  else parts.push({ type: 'text', value });
}
