/**
 * The size of a bucket: `Minute`, `Hour`, `Day` or `Month`. `Minute` is 0, and so is falsy.
 *
 * @example
 * app.use(CountAll(TimeUnit.Hour, 24, app));
 */
export const TimeUnit = Object.freeze({ Minute: 0, Hour: 1, Day: 2, Month: 3 } as const);
export type TimeUnit = (typeof TimeUnit)[keyof typeof TimeUnit];

/** Finest first. */
export const UNITS: readonly TimeUnit[] = Object.values(TimeUnit);

/** By `TimeUnit`. */
export const UNIT_NAMES = ['minute', 'hour', 'day', 'month'] as const;

/** A unit's name, as it comes from a query string or a setting. */
export type TimeUnitName = (typeof UNIT_NAMES)[number];

export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

/** Each unit's length. It is exact for minutes and hours; real days and months vary. */
export const NOMINAL_MS: Record<TimeUnit, number> = [MINUTE_MS, HOUR_MS, DAY_MS, 31 * DAY_MS];

/** A day or a month is longer than usual where the clock is set back. */
export const LONGEST_MS: Record<TimeUnit, number> = [
  MINUTE_MS,
  HOUR_MS,
  DAY_MS + 2 * HOUR_MS,
  31 * DAY_MS + 2 * HOUR_MS,
];

/** Of the `recorded` units: the asked one, else the nearest finer, else the nearest coarser. */
export function nearestUnit(asked: TimeUnit, recorded: readonly TimeUnit[]): TimeUnit | undefined {
  const present = UNITS.filter((unit) => recorded.includes(unit));
  return present.findLast((unit) => unit <= asked) ?? present[0];
}

export function floorTo(value: number, step: number): number {
  return Math.floor(value / step) * step;
}
