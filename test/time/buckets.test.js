import { Temporal } from '@js-temporal/polyfill';
import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { TimeUnit, TruncateTime } from '../../src/index.js';
import { bucketEnd, truncate } from '../../src/time/buckets.js';
import { HOUR_MS, UNITS } from '../../src/time/units.js';
import { zoneOf } from '../../src/time/zone.js';

const { Minute, Hour, Day, Month } = TimeUnit;
const ZONES = [
  'UTC',
  'America/New_York',
  'Europe/London',
  'Asia/Kolkata',
  'Asia/Kathmandu',
  'America/Sao_Paulo',
  'America/Havana',
  'America/Santiago',
  'Asia/Beirut',
  'Australia/Lord_Howe',
  'America/St_Johns',
  'Africa/Casablanca',
  'Antarctica/Troll',
];

const zoned = (time, zone) => Temporal.Instant.fromEpochMilliseconds(time).toZonedDateTimeISO(zone);

function oracle(unit, time, modifier, zone) {
  const at = zoned(time, zone);
  if (unit === Day) return at.toPlainDate().add({ days: modifier }).toZonedDateTime(zone);
  if (unit === Month)
    return at.toPlainDate().with({ day: 1 }).add({ months: modifier }).toZonedDateTime(zone);
  const smallestUnit = unit === Hour ? 'hours' : 'minutes';
  return at.add({ [smallestUnit]: modifier }).round({ smallestUnit, roundingMode: 'floor' });
}

/** Instants within a day or so of a change of the zone's clock. */
const nearChange = (zone) =>
  fc
    .tuple(
      fc.integer({ min: Date.UTC(2012, 0), max: Date.UTC(2030, 0) }),
      fc.oneof(
        fc.integer({ min: -2, max: 2 }),
        fc.integer({ min: -2 * HOUR_MS, max: 2 * HOUR_MS }),
        fc.integer({ min: -30 * HOUR_MS, max: 30 * HOUR_MS }),
      ),
    )
    .map(
      ([time, shift]) =>
        (zoned(time, zone).getTimeZoneTransition('next')?.epochMilliseconds ?? time) + shift,
    );

afterEach(() => vi.unstubAllEnvs());

describe.each(ZONES)('%s', (zone) => {
  test('truncating agrees with Temporal, in a named zone and in the process zone', () => {
    vi.stubEnv('TZ', zone);
    const modifier = fc.oneof(fc.integer({ min: -2, max: 2 }), fc.integer({ min: -60, max: 60 }));
    const property = fc.property(
      fc.constantFrom(...UNITS),
      nearChange(zone),
      modifier,
      (unit, time, by) => {
        const expected = oracle(unit, time, by, zone).epochMilliseconds;
        expect(TruncateTime(unit, new Date(time), by, zone).getTime()).toBe(expected);
        expect(TruncateTime(unit, new Date(time), by).getTime()).toBe(expected);
      },
    );
    fc.assert(property, { seed: 1, numRuns: 150 });
  });
});

// Chatham resets its clock at 02:45, where Temporal's rounding gives a time after its input.
test.each([...ZONES, 'Pacific/Chatham', 'Pacific/Apia'])(
  'buckets leave no gap and do not overlap in %s',
  (name) => {
    const zone = zoneOf(name);
    const property = fc.property(fc.constantFrom(...UNITS), nearChange(name), (unit, time) => {
      const start = truncate(unit, time, 0, zone);
      const end = bucketEnd(unit, start, zone);
      expect(start <= time && time < end).toBe(true);
      expect([start, end - 1, end].map((at) => truncate(unit, at, 0, zone))).toEqual([
        start,
        start,
        end,
      ]);
    });
    fc.assert(property, { seed: 2, numRuns: 100 });
  },
);

test.each([
  [
    'the example of 0.4.6',
    Hour,
    '2014-12-01T06:01:11-05:00',
    2,
    'America/New_York',
    '2014-12-01T08:00-05:00',
  ],
  [
    'the repeated hour',
    Hour,
    '2025-11-02T01:30-04:00',
    1,
    'America/New_York',
    '2025-11-02T01:00-05:00',
  ],
  [
    'a skipped midnight',
    Day,
    '2018-11-04T12:00-02:00',
    0,
    'America/Sao_Paulo',
    '2018-11-04T01:00-02:00',
  ],
  ['a skipped day', Day, '2011-12-29T12:00-10:00', 1, 'Pacific/Apia', '2011-12-31T00:00+14:00'],
  [
    'an hour that starts late',
    Hour,
    '2025-09-28T03:50+13:45',
    0,
    'Pacific/Chatham',
    '2025-09-28T03:45+13:45',
  ],
  ['the end of a month', Month, '2025-01-31T23:00Z', 1, 'UTC', '2025-02-01T00:00Z'],
  ['before 1970', Minute, '1969-12-31T23:59:30Z', -1, 'UTC', '1969-12-31T23:58Z'],
])('truncating is right for %s', (_title, unit, time, modifier, zone, expected) => {
  const input = new Date(time);
  expect(TruncateTime(unit, input, modifier, zone)).toEqual(new Date(expected));
  expect(input).toEqual(new Date(time));
});

test.each(UNITS)('a huge modifier in unit %i still gives a valid date', (unit) => {
  for (const modifier of [Number.MAX_SAFE_INTEGER, Number.MIN_SAFE_INTEGER]) {
    expect(TruncateTime(unit, 0, modifier, 'Europe/Paris').getTime()).not.toBeNaN();
  }
});
