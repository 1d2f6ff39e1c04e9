import type { Check } from '../support/checks.js';
import { check } from '../support/checks.js';
import { type TimeUnit, UNITS } from './units.js';
import { zoneOf } from './zone.js';

const UNIT_NAMES = ['minute', 'hour', 'day', 'month'];

/** A unit's name, as it comes from a query string or a setting. */
export type TimeUnitName = 'minute' | 'hour' | 'day' | 'month';

const unitNumber: Check<TimeUnit> = check(
  'TimeUnit.Minute, TimeUnit.Hour, TimeUnit.Day or TimeUnit.Month',
  (value) => UNITS.includes(value as TimeUnit),
);

export const timeUnit: Check<TimeUnit> = (value, label) =>
  UNITS[typeof value === 'string' ? UNIT_NAMES.indexOf(value.toLowerCase()) : -1] ??
  unitNumber(value, label);

export const timeZone: Check<string> = check(
  "an IANA time zone such as 'Europe/Paris'",
  (value) => {
    try {
      return typeof value === 'string' && Boolean(zoneOf(value));
    } catch {
      return false;
    }
  },
);
