import type { Host } from '../express/host.js';
import { outermostApp } from '../express/host.js';
import type { App, Router } from '../express/internals.js';
import { ALERT_KINDS, type Rule, type WatchRule } from '../reports/alert-rules.js';
import { type BreakdownParams, MAX_BREAKDOWN_ROWS } from '../reports/breakdown.js';
import type { WindowParams } from '../reports/reader.js';
import type { ReportParams } from '../reports/report.js';
import { statusFilter } from '../reports/status.js';
import type { TrafficParams } from '../reports/traffic.js';
import type { ImportOptions } from '../store/import-legacy.js';
import {
  boolean,
  type Check,
  type Checks,
  check,
  date,
  integer,
  oneOf,
  optional,
  options,
  text,
} from '../support/checks.js';
import { argumentError } from '../support/errors.js';
import { timeUnit, timeZone } from '../time/checks.js';
import { TimeUnit } from '../time/units.js';

// The checks for the facade's arguments.

export interface UnusedRoutesParams extends Omit<WindowParams, 'ReferenceTime'> {
  /** The outermost app, since names start there. */
  App: Host;
}

const window: Checks<WindowParams> = {
  TimeUnit: timeUnit,
  Length: integer(0),
  ReferenceTime: optional(date),
};

export const trafficParams = options<TrafficParams>({
  Path: text,
  ...window,
  Cumulative: optional(boolean),
  Method: optional(text),
  Status: optional(statusFilter),
  Interval: optional(timeUnit),
  FillGaps: optional(boolean),
});

export const reportParams = options<ReportParams>({ ...window, Path: optional(text) });

export const breakdownParams = options<BreakdownParams>({
  By: text,
  ...window,
  Path: optional(text),
  Status: optional(statusFilter),
  Limit: optional(integer(1, MAX_BREAKDOWN_ROWS)),
});

export const unusedRoutesParams = options<Omit<UnusedRoutesParams, 'App'> & { App: App | Router }>({
  App: outermostApp,
  TimeUnit: window.TimeUnit,
  Length: window.Length,
});

export const importOptions = options<ImportOptions>({
  TimeUnit: optional(timeUnit),
  Length: optional(integer(1)),
  TimeZone: optional(timeZone),
  Paths: optional(
    check(
      'an array of strings',
      (value) => Array.isArray(value) && value.every((path) => typeof path === 'string'),
    ),
  ),
});

const numberThat = (
  expected: string,
  accepts: (value: number) => boolean,
): Check<number | undefined> =>
  optional(check(expected, (value) => Number.isFinite(value) && accepts(value as number)));

const watchRuleKeys = options<WatchRule>({
  Name: optional(text),
  Path: optional(text),
  TimeUnit: timeUnit,
  Length: optional(integer(1, 1000)),
  Silent: optional(oneOf(true)),
  Spike: numberThat('a factor above 1', (factor) => factor > 1),
  ErrorRate: numberThat(
    'a share from 0 to below 1, such as 0.05',
    (share) => share >= 0 && share < 1,
  ),
  P95Ms: numberThat('a number above 0', (ms) => ms > 0),
  Baseline: optional(integer(1, 1000)),
  MinViews: optional(integer(1)),
});

export const watchRule: Check<Rule> = (value, label) => {
  const given = watchRuleKeys(value, label);
  const [kind, ...others] = ALERT_KINDS.filter((each) => given[each] !== undefined);
  if (!kind || others.length > 0)
    throw argumentError(`${label} needs exactly one of ${ALERT_KINDS.join(', ')}.`);

  const {
    Path: path,
    TimeUnit: unit,
    Length: length = 1,
    Baseline: baseline = 24,
    MinViews: minViews = 10,
  } = given;
  const threshold = kind === 'Silent' ? 0 : (given[kind] as number);
  const condition = kind === 'Silent' ? kind : `${kind} over ${threshold}`;
  const span = `${length} ${Object.keys(TimeUnit)[unit]?.toLowerCase()}${length === 1 ? '' : 's'}`;
  const name = given.Name ?? `${path ?? 'All paths'}: ${condition} for ${span}`;
  return { name, kind, threshold, path, unit, length, baseline, minViews };
};
