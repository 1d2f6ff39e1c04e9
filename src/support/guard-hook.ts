import { failure } from './errors.js';
import type { Notifier } from './notifier.js';

/** Returns a hook's result, or throws a TypeError about `subject` if the result is a promise. */
export function synchronous(result: unknown, subject: string): unknown {
  if (!(result instanceof Promise)) return result;
  result.catch(() => {});
  throw new TypeError(`${subject} returned a promise, and must be synchronous`);
}

/** Wraps an app's synchronous function. If it or `read` throws, that is reported and the result is undefined. */
export function guardHook<Args extends unknown[], T>(
  notifier: Notifier,
  label: string,
  hook: (...args: Args) => unknown,
  read: (result: unknown) => T,
): (...args: Args) => T | undefined {
  return (...args) => {
    try {
      return read(synchronous(hook(...args), 'it'));
    } catch (error) {
      notifier.fail(
        'RequestError',
        failure('TC_HOOK_FAILED', `${label} failed, so the request was counted without it`, error),
      );
      return undefined;
    }
  };
}
