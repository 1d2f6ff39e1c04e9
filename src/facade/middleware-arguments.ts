import type { BreakdownOptions } from '../counting/breakdowns.js';
import { breakdownFunctions } from '../counting/breakdowns.js';
import type { CountAllOptions } from '../counting/count-all.js';
import type { CountTrafficOptions } from '../counting/count-traffic.js';
import type { Retention } from '../counting/recorder.js';
import { host } from '../express/host.js';
import type { App, Router } from '../express/internals.js';
import type { Checks } from '../support/checks.js';
import {
  assertFactoryCalled,
  boolean,
  func,
  integer,
  optional,
  options,
  text,
} from '../support/checks.js';
import { timeUnit } from '../time/checks.js';

// The checks for the arguments of `CountAll` and `CountTraffic`.

interface MiddlewareArguments<Options> {
  retention: Retention;
  app: App | Router;
  options: Options;
}

const breakdownOptions: Checks<BreakdownOptions> = {
  Urls: optional(boolean),
  By: optional(breakdownFunctions),
};

const countAllOptions = options<CountAllOptions>({
  Skip: optional(func()),
  Name: optional(func()),
  ...breakdownOptions,
});

const countTrafficOptions = options<CountTrafficOptions>({
  Alias: optional(text),
  Skip: optional(func()),
  Durable: optional(boolean),
  ...breakdownOptions,
});

export function countAllArguments(args: unknown[]): MiddlewareArguments<CountAllOptions> {
  return { ...leading('CountAll', args), options: countAllOptions(args[3], "CountAll's options") };
}

export function countTrafficArguments(args: unknown[]): MiddlewareArguments<CountTrafficOptions> {
  // 0.4.6 takes any falsy alias for none.
  const last = args[3] || undefined;
  const given = typeof last === 'string' ? { Alias: last } : last;
  return {
    ...leading('CountTraffic', args),
    options: countTrafficOptions(given, "CountTraffic's options"),
  };
}

function leading(
  factory: string,
  [unit, length, app]: unknown[],
): Omit<MiddlewareArguments<unknown>, 'options'> {
  assertFactoryCalled(unit, factory, `${factory}(TimeUnit.Hour, 24, app)`);
  return {
    retention: {
      unit: timeUnit(unit, `${factory}'s unit`),
      length: integer(1)(length, `${factory}'s length`),
    },
    app: host(app, `${factory}'s third argument`),
  };
}
