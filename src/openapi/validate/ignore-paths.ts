import { type Check, check } from '../../support/checks.js';
import { synchronous } from '../../support/guard-hook.js';
import { isUnder } from '../syntax.js';

/**
 * A path with all that is below it (`'/'` is the home page alone), a pattern for paths, or a
 * function that is given the path.
 */
export type PathFilter = string | RegExp | ((path: string) => unknown);

const pathFilter = check<PathFilter>(
  "a path like '/health', a RegExp, a function, or a list of those",
  (value) =>
    typeof value === 'string'
      ? /^\/[^*{}?#]*$/.test(value) && !value.includes('/:')
      : value instanceof RegExp || typeof value === 'function',
);

/** Checks the `ignorePaths` option, and returns one test of a request's path. */
export const ignorePaths: Check<(path: string) => boolean> = (value, label) => {
  const tests = [value].flat().map((each) => testOf(pathFilter(each, label)));
  return (path) => tests.some((test) => test(path));
};

function testOf(filter: PathFilter): (path: string) => unknown {
  if (typeof filter === 'function') return (path) => synchronous(filter(path), 'ignorePaths');
  // `search` keeps no state in a global RegExp, as `test` does.
  if (filter instanceof RegExp) return (path) => path.search(filter) !== -1;
  // `'/'` is the home page alone, since no one adds a validator to ignore everything.
  if (filter === '/') return (path) => path === '/';
  const base = filter.replace(/\/$/, '').toLowerCase();
  return (path) => isUnder(path.toLowerCase(), base);
}
