import { performance } from 'node:perf_hooks';

/** Returns a function that gives the whole milliseconds left of `ms`, at least 0. */
export function countdown(ms: number): () => number {
  const end = performance.now() + ms;
  return () => Math.max(0, Math.ceil(end - performance.now()));
}
