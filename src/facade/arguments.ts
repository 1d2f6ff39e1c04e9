import { ALERT_KINDS, type Rule, type WatchRule } from '../reports/alert-rules.js';
import type { ImportOptions } from '../store/import-legacy.js';
import { type Check, check, integer, oneOf, optional, options, text } from '../support/checks.js';
import { argumentError } from '../support/errors.js';
import { timeUnit, timeZone } from '../time/checks.js';
import { UNIT_NAMES } from '../time/units.js';

// The checks for the arguments of `ImportLegacy` and `Watch`.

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
  const span = `${length} ${UNIT_NAMES[unit]}${length === 1 ? '' : 's'}`;
  const name = given.Name ?? `${path ?? 'All paths'}: ${condition} for ${span}`;
  return { name, kind, threshold, path, unit, length, baseline, minViews };
};
