import type { Deadline, SeriesKey, SeriesRecord, Store, Window } from '../store/store.js';
import { groupBy } from '../support/collections.js';
import { truncate } from '../time/buckets.js';
import { nearestUnit, type TimeUnit } from '../time/units.js';
import type { Zone } from '../time/zone.js';

/** What a report reads with. All its queries share the one deadline. */
export interface Reader {
  store: Store;
  deadline: Deadline;
  zone: Zone;
}

export interface WindowParams {
  /** The unit of `Length`. It need not be the one that the path is counted in. */
  TimeUnit: TimeUnit;
  /** How many units to go back; 0 is the current one alone. */
  Length: number;
  /** The end of the window. Default: now. */
  ReferenceTime?: Date;
}

export function windowOf({ TimeUnit, Length, ReferenceTime }: WindowParams, zone: Zone): Window {
  const now = Date.now();
  const to = ReferenceTime?.getTime() ?? now;
  return { from: truncate(TimeUnit, to, -Length, zone), to, now };
}

/** One unit per name: a path that is counted in several has the same requests in each. */
export function oneUnitEach<T extends SeriesKey>(candidates: T[], asked: TimeUnit): T[] {
  return [...groupBy(candidates, ({ name }) => name).values()].flatMap((units) => {
    const chosen = nearestUnit(
      asked,
      units.map(({ unit }) => unit),
    );
    return units.filter(({ unit }) => unit === chosen);
  });
}

/** The paths to read, each in one unit. A unit with nothing in the window yields to any other. */
export async function sourcesFor(
  { store, deadline, zone }: Reader,
  path: string | undefined,
  asked: TimeUnit,
  window: Window,
): Promise<SeriesRecord[]> {
  const reaches = ({ unit, firstSeen, lastSeen, expires }: SeriesRecord): boolean =>
    expires > window.now &&
    latest(Object.values(lastSeen)) >= window.from &&
    truncate(unit, firstSeen, 0, zone) <= window.to;

  const paths = groupBy(await store.paths(path, deadline), ({ name }) => name);
  const candidates = [...paths.values()].flatMap((units) =>
    units.length > 1 && units.some(reaches) ? units.filter(reaches) : units,
  );
  return oneUnitEach(candidates, asked);
}

/** Negative infinity if there is none. */
export function latest(times: (number | undefined)[]): number {
  return times.reduce<number>((most, time) => Math.max(most, time ?? most), -Infinity);
}
