import type { Check } from '../support/checks.js';
import { argumentError, show } from '../support/errors.js';
import { isMounted } from './instrument.js';
import type { App, Router } from './internals.js';
import { unwrap } from './internals.js';

/** An Express app or router, or a NestJS application. */
export type Host =
  | ((...args: never[]) => unknown)
  // Feathers declares its app as an object, though it is a function.
  | { route(...args: never[]): unknown; use(...args: never[]): unknown }
  | { getHttpAdapter(): unknown };

/** Checks an argument that must be a `Host`, and returns the app or router in it. */
export const host: Check<App | Router> = (value, label) => {
  const found = unwrap(value);
  if (found) return found;
  throw argumentError(`${label} must be an Express app or router, but got ${show(value)}.`);
};

/** Like `host`, but refuses an app that is mounted in another, since names start at the outermost. */
export const outermostApp: Check<App | Router> = (value, label) => {
  const app = host(value, label);
  if (!isMounted(app)) return app;
  throw argumentError(
    `${label} is mounted inside another app, so its routes count under longer names. Pass the outermost app.`,
  );
};
