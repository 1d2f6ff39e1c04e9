import { ensure } from '../../support/collections.js';
import { isWildcard } from '../loader/path-template.js';
import { withoutNames } from '../templates.js';

/** What a URL's path led to, and the texts of its variables, in order and still encoded. */
export interface PathMatch<T> {
  readonly target: T;
  readonly values: string[];
}

interface Leaf<T> {
  readonly target: T;
  readonly segments: string[];
}

class Branch<T> {
  readonly literals = new Map<string, Branch<T>>();
  /** By the segment without its names. `around` is the text before, between and after its variables. */
  variables: { pattern: string; around: string[]; branch: Branch<T> }[] = [];
  /** After a variable that also takes slashes. */
  wildcard: Branch<T> | undefined = undefined;
  readonly byMethod = new Map<string, Leaf<T>[]>();
}

/**
 * A tree of path templates, so that a look-up costs the same however many there are. Like Express
 * it overlooks case and a final slash; otherwise `/PETS` would reach its handler unchecked.
 */
export class PathTree<T> {
  readonly #root = new Branch<T>();

  add(method: string, template: string, target: T): void {
    // A client has to encode what a document may write as it is.
    const encoded = withoutNames(template)
      .toWellFormed()
      .replace(/[^!-~]+/g, encodeURIComponent);
    const segments = encoded.split('/');
    const leaf = segments.filter(Boolean).reduce(grow<T>, this.#root);
    ensure(leaf.byMethod, method, () => []).push({ target, segments });
  }

  /** `segments` is a path split at its slashes. A literal wins over a variable, and that over a wildcard. */
  find(method: string, segments: string[]): PathMatch<T> | undefined {
    const values: string[] = [];

    function search(at: Branch<T>, from: number): Leaf<T>[] | undefined {
      let index = from;
      while (segments[index] === '') index++;
      const segment = segments[index];
      if (segment === undefined)
        return at.byMethod.get(method) ?? (method === 'HEAD' ? at.byMethod.get('GET') : undefined);

      const literal = at.literals.get(segment.toLowerCase());
      const entries = literal && search(literal, index + 1);
      if (entries) return entries;
      const known = values.length;
      for (const { pattern, around, branch } of at.variables) {
        const own = pattern === '{}' ? [segment] : valuesIn(segment, around);
        if (!own) continue;
        values.push(...own);
        const entries = search(branch, index + 1);
        if (entries) return entries;
        values.length = known;
      }
      return at.wildcard && searchAfterWildcard(at.wildcard, index);
    }

    /** The wildcard takes as few segments as it can, so that a path that goes on after it wins. */
    function searchAfterWildcard(at: Branch<T>, start: number): Leaf<T>[] | undefined {
      const known = values.length;
      for (let end = start + 1; end <= segments.length; end++) {
        const entries = segments[end] === '' ? undefined : search(at, end);
        if (!entries) continue;
        values.splice(known, 0, segments.slice(start, end).join('/'));
        return entries;
      }
      return undefined;
    }

    const entries = search(this.#root, 0);
    const entry = entries && (entries.length > 1 ? closest(entries, segments) : entries[0]);
    return entry && { target: entry.target, values };
  }
}

function grow<T>(at: Branch<T>, segment: string): Branch<T> {
  if (isWildcard(segment)) {
    at.wildcard ??= new Branch();
    return at.wildcard;
  }
  const pattern = segment.toLowerCase();
  if (!pattern.includes('{}')) return ensure(at.literals, pattern, () => new Branch());
  const known = at.variables.find((variable) => variable.pattern === pattern);
  if (known) return known.branch;
  const branch = new Branch<T>();
  at.variables.push({ pattern, around: pattern.split('{}'), branch });
  // `{name}.json` is tried before `{name}`.
  at.variables.sort((a, b) => b.pattern.length - a.pattern.length);
  return branch;
}

/** Reads a segment like `{name}.{type}` from the right, as Express does, and without backtracking. */
function valuesIn(segment: string, around: string[]): string[] | undefined {
  const lower = segment.toLowerCase();
  const [first = '', last = ''] = [around[0], around.at(-1)];
  if (!lower.startsWith(first) || !lower.endsWith(last)) return undefined;
  const values: string[] = [];
  let end = segment.length - last.length;
  for (const between of around.slice(1, -1).reverse()) {
    const start = lower.lastIndexOf(between, end - between.length - 1);
    if (start <= first.length) return undefined;
    values.unshift(segment.slice(start + between.length, end));
    end = start;
  }
  return end > first.length ? [segment.slice(first.length, end), ...values] : undefined;
}

/**
 * Among paths that differ only in case or a final slash, the one that the request matches exactly.
 */
function closest<T>(entries: Leaf<T>[], given: string[]): Leaf<T> | undefined {
  const spelt = ({ segments }: Leaf<T>): boolean =>
    segments.length === given.length &&
    segments.every((segment, index) => segment.includes('{}') || segment === given[index]);
  return entries.find(spelt) ?? entries[0];
}
