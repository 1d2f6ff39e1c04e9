import { DAY_MS, floorTo, NOMINAL_MS, TimeUnit } from './units.js';
import type { Zone } from './zone.js';

/** 100,000 years. A longer move stops there, so that it still gives a valid Date. */
const LONGEST_MOVE_MS = 100_000 * 365 * DAY_MS;

/** The start of the bucket that lies `modifier` units from `time`, on the zone's clock. */
export function truncate(unit: TimeUnit, time: number, modifier: number, zone: Zone): number {
  const size = NOMINAL_MS[unit];
  const maxSteps = Math.floor(LONGEST_MOVE_MS / size);
  const steps = Math.max(-maxSteps, Math.min(maxSteps, modifier));
  if (unit < TimeUnit.Day) return floorOnClock(time + steps * size, size, zone);

  const wall = new Date(floorTo(time + zone(time), DAY_MS));
  if (unit === TimeUnit.Day) wall.setUTCDate(wall.getUTCDate() + steps);
  else wall.setUTCMonth(wall.getUTCMonth() + steps, 1);
  return firstInstantOf(wall.getTime(), zone);
}

/** The start of the bucket after the one that starts at `start`. */
export function bucketEnd(unit: TimeUnit, start: number, zone: Zone): number {
  if (unit >= TimeUnit.Day) return truncate(unit, start, 1, zone);

  const size = NOMINAL_MS[unit];
  const offset = zone(start);
  const regular = floorTo(start + offset, size) + size - offset;
  if (zone(regular) === offset) return regular;
  const change = offsetChangeBetween(start, regular, zone);
  return floorOnClock(change, size, zone) > start ? change : bucketEnd(unit, change, zone);
}

/** The start of the first bucket that begins at or after `time`. */
export function nextStart(unit: TimeUnit, time: number, zone: Zone): number {
  const start = truncate(unit, time, 0, zone);
  return start === time ? time : bucketEnd(unit, start, zone);
}

/** When the bucket that ends at `end` expires: once `length` later buckets have ended too. */
export function bucketExpiry(unit: TimeUnit, end: number, length: number, zone: Zone): number {
  return truncate(unit, end, length, zone);
}

/** The starts of all buckets that overlap `from` to `to`, or undefined if there are over `limit`. */
export function bucketStarts(
  unit: TimeUnit,
  { from, to }: { from: number; to: number },
  limit: number,
  zone: Zone,
): number[] | undefined {
  if ((to - from) / NOMINAL_MS[unit] > limit) return undefined;
  const starts: number[] = [];
  for (let at = truncate(unit, from, 0, zone); at <= to; at = bucketEnd(unit, at, zone)) {
    starts.push(at);
  }
  return starts.length > limit ? undefined : starts;
}

/** The start of the minute or hour, of length `size`, that the zone's clock shows at `time`. */
function floorOnClock(time: number, size: number, zone: Zone): number {
  const offset = zone(time);
  const wall = floorTo(time + offset, size);
  if (zone(wall - offset) === offset) return wall - offset;

  // The offset changed within this bucket's time. The bucket starts at that change, unless the
  // clock showed the same hour or minute before it.
  const change = offsetChangeBetween(wall - offset, time, zone);
  const before = change - 1;
  return floorTo(before + zone(before), size) === wall ? floorOnClock(before, size, zone) : change;
}

/** When the clock first shows `midnight`, or jumps past it. */
function firstInstantOf(midnight: number, zone: Zone): number {
  const early = midnight - zone(midnight - DAY_MS);
  if (early + zone(early) === midnight) return early;
  const late = midnight - zone(midnight + DAY_MS);
  return late + zone(late) === midnight ? late : offsetChangeBetween(late, early, zone);
}

/** The first instant with a new offset, given that `from` and `to` have different ones. */
function offsetChangeBetween(from: number, to: number, zone: Zone): number {
  if (to - from <= 1) return to;
  const middle = Math.floor((from + to) / 2);
  return zone(middle) === zone(from)
    ? offsetChangeBetween(middle, to, zone)
    : offsetChangeBetween(from, middle, zone);
}
