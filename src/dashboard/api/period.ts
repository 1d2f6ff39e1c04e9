import { latest, oneUnitEach, type Reader } from '../../reports/reader.js';
import type { SeriesRecord, Window } from '../../store/store.js';
import { groupBy } from '../../support/collections.js';
import { bucketEnd, truncate } from '../../time/buckets.js';
import { MINUTE_MS, NOMINAL_MS, TimeUnit, UNITS } from '../../time/units.js';
import type { Zone } from '../../time/zone.js';
import type { Query } from './query.js';
import { idealUnit, type Steps, stepsFor } from './steps.js';

/** A query's range, fitted to how its paths are counted. */
export interface Period {
  window: Window;
  steps: Steps;
  /** The coarsest unit of `sources`. */
  unit: TimeUnit;
  /** Whether even the finest unit on record is too coarse for the range. */
  widened: boolean;
  /** The paths with traffic, each in one unit. */
  sources: SeriesRecord[];
  /** Those whose buckets are too long to share a chart with `sources`. */
  coarse: SeriesRecord[];
  /** Every unit of every path that the query is about. */
  records: SeriesRecord[];
}

/** A unit suits a range that holds at least this many of its buckets. */
const FEWEST_BUCKETS = 6;

export async function periodOf({ store, deadline, zone }: Reader, query: Query): Promise<Period> {
  const records = await store.paths(query.path, deadline);
  const asked = { from: query.from, to: query.to - 1, now: query.now };
  const active = sourcesIn(asked, records, zone);
  const units = UNITS.filter((unit) => active.some((source) => source.unit === unit));
  const unit = units.findLast((each) => suits(each, asked)) ?? units[0] ?? TimeUnit.Minute;

  const whole = wholeBuckets(unit, asked, zone);
  const steps = stepsFor(query, unit, active.length, zone);
  const window = query.exact ? whole : { ...whole, from: steps.edges[0] ?? whole.from };
  steps.edges[0] = window.from;

  // Rounding the start down can bring in paths that the range itself missed.
  const chosen = new Set(active.map(({ name }) => name));
  const others = records.filter((record) => !chosen.has(record.name) && record.unit <= unit);
  const sources = [
    ...active.filter((source) => source.unit <= unit),
    ...sourcesIn(window, others, zone),
  ];
  const coarse = active.filter((source) => source.unit > unit);
  return { window, steps, unit, widened: !suits(unit, asked), sources, coarse, records };
}

/**
 * The paths with traffic in the window. Of a path's units, those that are kept for most of the
 * window come first, so that expired minutes do not hide hours that are still there.
 */
export function sourcesIn(window: Window, records: SeriesRecord[], zone: Zone): SeriesRecord[] {
  const { from, to, now } = window;
  const reach = UNITS.map((unit) => wholeBuckets(unit, window, zone));
  const live = records.filter((record) => {
    const whole = reach[record.unit] ?? window;
    return record.expires > now && lastSeen(record) >= whole.from && record.firstSeen <= whole.to;
  });

  const slack = Math.max(2 * MINUTE_MS, (to - from) / 50);
  const kept = (record: SeriesRecord): number =>
    Math.min(to, lastSeen(record)) - Math.max(from, keptSince(record, now));
  const candidates = [...groupBy(live, ({ name }) => name).values()].flatMap((units) => {
    const suitable = units.filter(({ unit }) => suits(unit, window));
    const choice = suitable.length > 0 ? suitable : units;
    const most = Math.max(...choice.map(kept));
    return choice.filter((record) => kept(record) >= most - slack);
  });
  return oneUnitEach(candidates, idealUnit(to - from));
}

/** The window, grown to the buckets that it touches. */
export function wholeBuckets(unit: TimeUnit, { from, to, now }: Window, zone: Zone): Window {
  const end = bucketEnd(unit, truncate(unit, to, 0, zone), zone);
  return { from: truncate(unit, from, 0, zone), to: Math.min(end - 1, now), now };
}

/** Right to about a bucket. The retention shows in how long the newest bucket is kept. */
export function keptSince(record: SeriesRecord, now: number): number {
  return Math.max(record.firstSeen, now - (record.expires - lastSeen(record)));
}

function suits(unit: TimeUnit, { from, to }: Window): boolean {
  return unit === TimeUnit.Minute || NOMINAL_MS[unit] * FEWEST_BUCKETS <= to + 1 - from;
}

function lastSeen(record: SeriesRecord): number {
  return latest(Object.values(record.lastSeen));
}
