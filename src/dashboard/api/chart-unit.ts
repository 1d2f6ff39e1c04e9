import type { Window } from '../../reports/reader.js';
import { keptFrom, type Lane, laneOf } from '../../reports/stitch/lanes.js';
import { oldLane } from '../../reports/stitch/old-counts.js';
import type { Sources } from '../../reports/stitch/sources.js';
import { forEachSliced } from '../../support/time-slice.js';
import { bucketEnd, truncate } from '../../time/buckets.js';
import { MINUTE_MS, NOMINAL_MS, nearestUnit, TimeUnit, UNITS } from '../../time/units.js';
import type { Zone } from '../../time/zone.js';
import { idealUnit } from './steps.js';

// Which of the stored units a chart can be drawn from.

/** A lane of a set of `units`, or of one path's `name`, or of one path in a set. */
export interface NamedLane {
  lane: Lane;
  units?: string;
  name?: string;
  /** Requests only pass through it, on their way to a wider set. */
  isPassing?: boolean;
}

/** A lane that has counts for the window, with the unit that suits it. */
export type LiveLane = NamedLane & { unit: TimeUnit };

/** A unit suits a range that holds at least this many of its buckets. */
const FEWEST_BUCKETS = 6;

export async function lanesIn({ sets, old }: Sources, zone: Zone): Promise<NamedLane[]> {
  const lanes = sets.map(
    (set): NamedLane => ({ lane: laneOf(set, zone), units: set.units, isPassing: !set.answered }),
  );
  await forEachSliced(old, ({ name, records, lane }) => {
    if (lane) lanes.push({ lane, name });
    else for (const record of records) lanes.push({ lane: oldLane([record], zone) as Lane, name });
  });
  return lanes;
}

export async function liveLanes(
  lanes: NamedLane[],
  window: Window,
  zone: Zone,
): Promise<LiveLane[]> {
  const reach = UNITS.map((unit) => wholeBuckets(unit, window, zone));
  const live: LiveLane[] = [];
  await forEachSliced(lanes, ({ lane, units, name, isPassing }) => {
    const unit = unitFor(lane, window, reach);
    if (unit !== undefined) live.push({ lane, units, name, isPassing, unit });
  });
  const lasting = live.filter(({ isPassing }) => !isPassing);
  return lasting.length > 0 ? lasting : live;
}

/** The coarsest of the lanes' units that suits the window. If none does, the finest. */
export function chartUnit(lanes: LiveLane[], window: Window): TimeUnit {
  const present = UNITS.filter((unit) => lanes.some((lane) => lane.unit === unit));
  return present.findLast((unit) => suits(unit, window)) ?? present[0] ?? TimeUnit.Minute;
}

export function suits(unit: TimeUnit, { from, to }: Window): boolean {
  return unit === TimeUnit.Minute || NOMINAL_MS[unit] * FEWEST_BUCKETS <= to - from;
}

/** The window, grown to the buckets that it touches. */
export function wholeBuckets(unit: TimeUnit, { from, to, now }: Window, zone: Zone): Window {
  const end = bucketEnd(unit, truncate(unit, to - 1, 0, zone), zone);
  return { from: truncate(unit, from, 0, zone), to: Math.min(end, now + 1), now };
}

/**
 * The unit nearest to the range's usual one, of those that are kept for most of it. Undefined if
 * none has counts for it. `reach` is the window in whole buckets of each unit.
 */
function unitFor(lane: Lane, window: Window, reach: Window[]): TimeUnit | undefined {
  const counted: { unit: TimeUnit; since: number }[] = [];
  for (const level of lane.levels) {
    const { from, to, now } = reach[level.unit] as Window;
    const since = Math.max(from, lane.firstSeen, keptFrom(level, now, lane.zone));
    if (since <= lane.lastSeen && since < to)
      counted.push({ unit: level.unit, since: Math.max(since, window.from) });
  }
  if (counted.length <= 1) return counted[0]?.unit;

  const length = window.to - window.from;
  const suitable = counted.filter(({ unit }) => suits(unit, window));
  const choice = suitable.length > 0 ? suitable : counted;
  const earliest = Math.min(...choice.map(({ since }) => since));
  const enough = earliest + Math.max(2 * MINUTE_MS, length / 50);
  const kept = choice.filter(({ since }) => since <= enough).map(({ unit }) => unit);
  return nearestUnit(idealUnit(length - 1), kept);
}
