import { argumentError, show } from '../support/errors.js';
import type { Engine } from './engine.js';

const engines = new WeakMap<object, Engine>();

export function registerEngine(counter: object, engine: Engine): void {
  engines.set(counter, engine);
}

/** Checks a sub-path module's `counter` option. */
export function engineOf(counter: unknown, label: string): Engine {
  const engine = engines.get(counter as object);
  if (engine) return engine;
  throw argumentError(
    `${label} must be traffic-counter's default export or a result of Create(), but got ${show(counter)}.`,
  );
}
