import { match, stringify, type Token, TokenData } from 'path-to-regexp';
import type { Match, Matcher } from './internals.js';

/** A private-use character: no literal has it, and any parameter accepts it. */
const MARKER = '\uE000';
/** A run of escapes is one piece, since half of one would not decode. */
const PIECE = /(?:%[0-9a-f]{2})+|./gis;

/**
 * Learns a mount's expression on `router` 2.0 to 2.2, which keep only a matcher function. Each
 * character of a matched path is swapped for a marker in turn: if just one parameter changes, the
 * character was that parameter's, and otherwise it is literal.
 */
export function probe(matcher: Matcher, matched: Match): string | undefined {
  const pieces: string[] = matched.path.replace(/\/$/, '').match(PIECE) ?? [];
  const tokens: Token[] = [];

  pieces.forEach((piece, index) => {
    const name = changedParameter(matched, matcher(pieces.with(index, MARKER).join('')));
    const last = tokens.at(-1);
    if (name === undefined) {
      if (last?.type === 'text') last.value += piece;
      else tokens.push({ type: 'text', value: piece });
    } else if (!last || !('name' in last) || last.name !== name) {
      tokens.push({ type: Array.isArray(matched.params[name]) ? 'wildcard' : 'param', name });
    }
  });

  const expression = stringify(new TokenData(tokens));
  return explains(expression, matched) ? expression : undefined;
}

function changedParameter(before: Match, after: Match | false): string | undefined {
  if (!after) return undefined;
  const names = Object.keys({ ...before.params, ...after.params });
  const [name, ...others] = names.filter(
    (key) => String(before.params[key]) !== String(after.params[key]),
  );
  if (name === undefined || others.length > 0 || !(name in before.params)) return undefined;
  return String(after.params[name]).includes(MARKER) ? name : undefined;
}

/** Checks that the expression gives the mount's own parameters, so that no value became a literal. */
function explains(expression: string, matched: Match): boolean {
  try {
    const result = match(expression)(matched.path);
    return result && JSON.stringify(result.params) === JSON.stringify(matched.params);
  } catch {
    return false;
  }
}
