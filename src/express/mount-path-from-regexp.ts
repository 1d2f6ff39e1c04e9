import { compileLayer, type Layer } from './internals.js';

/** One member of a mount's path, and the pattern that it was compiled to. */
export interface Decompiled {
  path: string | RegExp | undefined;
  pattern: RegExp;
}

/** Express 4 ends the pattern of every string mount with this. */
const BOUNDARY = String.raw`(?=\/|$)`;
const PARAMETER = /^\(\?:(\\\.)?(\\\/)?(\(.*\))\)$/;
const DEFAULT_CAPTURE = /^\((\[\^\\?\/(\\\.)?\]\+\?\)$|\(\?:\(\?!)/;

/** Reads an Express 4 mount's path back from its regular expression. */
export function decompile(layer: Layer, regexp: RegExp): Decompiled[] {
  if (!regexp.source.includes(BOUNDARY)) return [{ path: regexp, pattern: regexp }];

  const names = (layer.keys ?? [])
    .map((key) => key.name)
    .filter((name) => typeof name === 'string');
  return membersOf(regexp.source).map((source) => {
    const path = readPath(source, names);
    return {
      path: compilesTo(layer, path, source) ? path : undefined,
      pattern: new RegExp(source, regexp.flags),
    };
  });
}

/** An array's members are alternatives, which Express 4.17 also wraps in a group. */
function membersOf(source: string): string[] {
  const pieces = splitAtGroups(source);
  if (pieces.length === 1 && source.startsWith('(?:')) return membersOf(source.slice(3, -1));
  const bar = pieces.findIndex(
    (piece, index) => piece === '|' && pieces[index - 1]?.includes(BOUNDARY),
  );
  if (bar === -1) return [source];
  return [pieces.slice(0, bar), pieces.slice(bar + 1)].flatMap((part) => membersOf(part.join('')));
}

/** Checks a recovered path: Express must compile it to the same pattern. */
function compilesTo(layer: Layer, path: string, source: string): boolean {
  try {
    return (
      !path.includes('|^') && compileLayer(layer, path, { end: false }).regexp?.source === source
    );
  } catch {
    return false;
  }
}

function readPath(source: string, names: string[]): string {
  const body = source.slice(1, -BOUNDARY.length).replace(/\\\/\?$/, '');
  return splitAtGroups(body)
    .map((piece) => {
      const [, dot, slash, capture] = PARAMETER.exec(piece) ?? [];
      if (!capture) return piece.replace(/\\([/.])/g, '$1').replace('(.*)', '*');
      const custom = DEFAULT_CAPTURE.test(capture) ? '' : capture.replace('(.*)', '*');
      return `${slash ? '/' : ''}${dot ? '.' : ''}:${names.shift()}${custom.replaceAll('\\/', '/')}`;
    })
    .join('');
}

/** Cuts a pattern into its outermost groups and the characters between them. */
function splitAtGroups(source: string): string[] {
  const pieces: string[] = [];
  let depth = 0;
  for (const [token] of source.matchAll(/\\.|\[(?:\\.|[^\]\\])*\]|./g)) {
    pieces.push(depth === 0 ? token : pieces.pop() + token);
    if (token === '(') depth++;
    if (token === ')') depth--;
  }
  return pieces;
}
