import type { Request } from 'express';
import { type Check, func, isRecord } from '../checks.js';
import type { Core } from '../core.js';
import { failure, misuse, show } from '../errors.js';
import { pathnameOf } from '../express/internals.js';
import type { Hit } from './hit.js';
import { clip, MAX_VALUE_LENGTH } from './text.js';

// The functions that an app gives to a counting middleware.

/** Gives a request's value in a breakdown. It is stored as text; null and undefined as `(none)`. */
export type Dimension = (req: Request) => unknown;

export interface BreakdownOptions {
  /** Breaks counts down by the URL's path, under the name `url`. Default: false. */
  Urls?: boolean;
  /** Further breakdowns, by name. */
  By?: Record<string, Dimension>;
}

const NONE = '(none)';
const MAX_DIMENSIONS = 16;

export const dimensions: Check<Record<string, Dimension>> = (value, label) => {
  if (!isRecord(value) || Object.keys(value).length > MAX_DIMENSIONS) {
    throw misuse(
      `${label} must be an object of up to ${MAX_DIMENSIONS} functions, like { tenant: (req) => ... }, but got ${show(value)}.`,
    );
  }
  for (const [name, read] of Object.entries(value)) func()(read, `${label}.${name}`);
  return value as Record<string, Dimension>;
};

/** Returns the function that adds a request's breakdown values, if there are any. */
export function breakdownRecorder(
  core: Core,
  { Urls, By = {} }: BreakdownOptions,
): ((hit: Hit, req: Request) => void) | undefined {
  if (Urls && 'url' in By)
    throw misuse("Urls and By.url both make the breakdown 'url'. Rename the one in By.");
  const readers = Object.entries(
    Urls ? { url: (req: Request) => pathnameOf(req.originalUrl), ...By } : By,
  ).map(
    ([name, read]) =>
      [name, guard(core, `By.${name}`, read, (value) => String(value ?? NONE))] as const,
  );
  if (readers.length === 0) return undefined;
  return (hit, req) => {
    for (const [name, read] of readers)
      hit.addValue(name, clip(read(req) ?? NONE, MAX_VALUE_LENGTH));
  };
}

/** Wraps an app's function so that a fault in it is reported, and gives undefined. */
export function guard<Args extends unknown[], T>(
  core: Pick<Core, 'herald'>,
  label: string,
  hook: (...args: Args) => unknown,
  read: (result: unknown) => T,
): (...args: Args) => T | undefined {
  return (...args) => {
    try {
      const result = hook(...args);
      if (!(result instanceof Promise)) return read(result);
      result.catch(() => {});
      throw new TypeError('it returned a promise, and must be synchronous');
    } catch (error) {
      core.herald.fail(
        'RequestError',
        failure('TC_HOOK_FAILED', `${label} failed, so the request was counted without it`, error),
      );
      return undefined;
    }
  };
}
