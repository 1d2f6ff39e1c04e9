import type { Check } from '../support/checks.js';
import { check } from '../support/checks.js';
import { type TimeUnit, type TimeUnitName, UNIT_NAMES, UNITS } from './units.js';
import { zoneOf } from './zone.js';

const unitNumber: Check<TimeUnit> = check(
  'TimeUnit.Minute, TimeUnit.Hour, TimeUnit.Day or TimeUnit.Month',
  (value) => UNITS.includes(value as TimeUnit),
);

export const timeUnit: Check<TimeUnit> = (value, label) =>
  UNITS[UNIT_NAMES.indexOf(value as TimeUnitName)] ?? unitNumber(value, label);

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
