import type { Reader, Window } from '../../reports/reader.js';
import { oldLane } from '../../reports/stitch/old-counts.js';
import { selectCounts, warnOfGaps } from '../../reports/stitch/select.js';
import type { Part } from '../../store/scan-counts.js';
import { keptSince, lastSeenOf, type SeriesRecord } from '../../store/store.js';
import { groupBy } from '../../support/collections.js';
import { forEachSliced, pauseIfDue } from '../../support/time-slice.js';
import { bucketEnd, truncate } from '../../time/buckets.js';
import { MINUTE_MS, NOMINAL_MS, nearestUnit, TimeUnit, UNITS } from '../../time/units.js';
import type { Zone } from '../../time/zone.js';
import type { Query } from './query.js';
import { idealUnit, type Steps, stepsFor } from './steps.js';

// Fits a chart's steps to how the paths are counted. Which buckets are read is up to reports/stitch.

export interface Period {
  window: Window;
  steps: Steps;
  /** The unit that the chart is drawn from. */
  unit: TimeUnit;
  /** Whether even the finest unit on record is too coarse for the range. */
  widened: boolean;
  path: string | undefined;
  /** The unit that suits each path with traffic. */
  units: Map<string, TimeUnit>;
  /** The paths whose buckets are too long to share a chart with the others. */
  coarse: Set<string>;
  /** Every unit of every path that the query is about. */
  records: SeriesRecord[];
}

/** A unit suits a range that holds at least this many of its buckets. */
const FEWEST_BUCKETS = 6;

export async function periodOf({ store, deadline, zone }: Reader, query: Query): Promise<Period> {
  const { path } = query;
  const records = await store.paths(path, deadline);
  await pauseIfDue();
  const reach = UNITS.map((unit) => wholeBuckets(unit, query, zone));
  const live = records.filter((record) => {
    const { from, to } = reach[record.unit] ?? query;
    return record.expires > query.now && lastSeenOf(record) >= from && record.firstSeen < to;
  });

  const sets = await store.unitSets(deadline);
  const passing = new Set(sets.flatMap((set) => (set.answered || set.breakdown ? [] : set.units)));
  const units = new Map<string, TimeUnit>();
  await forEachSliced(
    groupBy(live, ({ name }) => name),
    ([name, own]) => {
      const lasting = own.filter(({ units = '' }) => !passing.has(units));
      const needed = lanesOf(lasting.length > 0 ? lasting : own, zone).map((lane) =>
        unitFor(lane, query),
      );
      units.set(name, coarsestSuitable(needed, query) as TimeUnit);
    },
  );
  const unit = coarsestSuitable([...new Set(units.values())], query) ?? TimeUnit.Minute;

  const whole = wholeBuckets(unit, query, zone);
  const steps = stepsFor(query, unit, units.size, zone);
  const window = query.exact ? whole : { ...whole, from: steps.edges[0] ?? whole.from };
  steps.edges[0] = window.from;
  const coarse = new Set([...units].flatMap(([name, own]) => (own > unit ? name : [])));
  return { window, steps, unit, widened: !suits(unit, query), path, units, coarse, records };
}

/** Selects the counts of the chart's paths, and warns of gaps if the window is the period's own. */
export async function selectCharted(
  reader: Reader,
  period: Period,
  window: Window,
  eachName: boolean,
): Promise<Part[]> {
  const { path, unit, records: all, coarse } = period;
  await pauseIfDue();
  const chosen = coarse.size === 0 ? all : all.filter(({ name }) => !coarse.has(name));
  const selection = await selectCounts(reader, { window, path, unit, eachName }, { all, chosen });
  return window === period.window ? warnOfGaps(reader, selection) : selection.parts;
}

/** The window, grown to the buckets that it touches. */
export function wholeBuckets(unit: TimeUnit, { from, to, now }: Window, zone: Zone): Window {
  const end = bucketEnd(unit, truncate(unit, to - 1, 0, zone), zone);
  return { from: truncate(unit, from, 0, zone), to: Math.min(end, now + 1), now };
}

/** One path's records, in groups that hold the same requests. */
function lanesOf(records: SeriesRecord[], zone: Zone): SeriesRecord[][] {
  return [...groupBy(records, ({ units }) => units)].flatMap(([units, own]) =>
    units !== undefined || own.length === 1 || oldLane(own, zone) ? [own] : own.map((one) => [one]),
  );
}

/** The unit nearest to the range's usual one, of those that are kept for most of it. */
function unitFor(lane: SeriesRecord[], window: Window): TimeUnit {
  const { from, to, now } = window;
  const suitable = lane.filter(({ unit }) => suits(unit, window));
  const choice = suitable.length > 0 ? suitable : lane;
  const keptFrom = (record: SeriesRecord): number => Math.max(from, keptSince(record, now));
  const enough = Math.min(...choice.map(keptFrom)) + Math.max(2 * MINUTE_MS, (to - from) / 50);
  const kept = choice.filter((record) => keptFrom(record) <= enough).map(({ unit }) => unit);
  return nearestUnit(idealUnit(to - 1 - from), kept) as TimeUnit;
}

/** If none suits, the finest. */
function coarsestSuitable(units: TimeUnit[], window: Window): TimeUnit | undefined {
  const present = UNITS.filter((unit) => units.includes(unit));
  return present.findLast((unit) => suits(unit, window)) ?? present[0];
}

function suits(unit: TimeUnit, { from, to }: Window): boolean {
  return unit === TimeUnit.Minute || NOMINAL_MS[unit] * FEWEST_BUCKETS <= to - from;
}
