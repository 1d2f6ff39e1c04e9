import { integer } from '../checks.js';
import type { Core } from '../core.js';
import { type CodedError, failure, misuse, show } from '../errors.js';
import { instrument } from '../express/instrument.js';
import { type App, type Router, unwrap } from '../express/internals.js';
import { UNKNOWN_MOUNT } from '../express/site.js';
import type { Notice } from '../herald.js';
import { timeUnit } from '../settings.js';
import type { Retention } from './hit.js';

// What `CountTraffic` and `CountAll` have in common.

/** An Express app or router, or a NestJS application. */
export type Host = ((...args: never[]) => unknown) | { getHttpAdapter(): unknown };

export function host(value: unknown, label: string): App | Router {
  const found = unwrap(value);
  if (found) return found;
  throw misuse(`${label} must be an Express app or router, but got ${show(value)}.`);
}

/** Checks the arguments that both factories take, and hooks the app's Express. */
export function attach(
  core: Core,
  factory: string,
  unit: unknown,
  length: unknown,
  app: unknown,
): Retention {
  if (unit instanceof Object && 'headers' in unit) {
    throw misuse(`${factory} makes a middleware. Call it: ${factory}(TimeUnit.Hour, 24, app).`);
  }
  const retention = {
    unit: timeUnit(unit, `${factory}'s unit`),
    length: integer(1)(length, `${factory}'s length`),
  };
  if (!instrument(host(app, `${factory}'s third argument`))) {
    core.herald.warn(
      failure(
        'TC_UNKNOWN_EXPRESS',
        `This Express has internals that traffic-counter does not know. Requests are counted, with ${UNKNOWN_MOUNT} in place of mount paths.`,
      ),
    );
  }
  return retention;
}

export function unknownMount(name: string): Notice {
  return {
    code: 'TC_UNKNOWN_MOUNT',
    message: `A mount path in ${name} cannot be recovered. Import traffic-counter before the app mounts its routers, or give an alias.`,
  };
}

export function closed(): CodedError {
  return failure(
    'TC_CLOSED',
    'A request was not counted, because Close() has been called. Close the server first.',
  );
}
