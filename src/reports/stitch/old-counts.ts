import type { Part, Piece } from '../../store/scan-counts.js';
import { lastSeenOf, type SeriesRecord } from '../../store/store.js';
import type { Retention } from '../../store/unit-set.js';
import { ensure, groupBy } from '../../support/collections.js';
import { forEachSliced } from '../../support/time-slice.js';
import { bucketEnd, truncate } from '../../time/buckets.js';
import { HOUR_MS, MINUTE_MS, nearestUnit, TimeUnit } from '../../time/units.js';
import type { Zone } from '../../time/zone.js';
import type { Window } from '../reader.js';
import type { Cover, Gap } from './cover.js';
import { keptFrom, type Lane, lengthOf, seenIn } from './lanes.js';

// Release 1.0 did not record which units counted a request together. That is inferred here, from
// when each unit of a name was first and last seen, and from what its buckets hold.

export interface OldBucket {
  name: string;
  unit: TimeUnit;
  start: number;
  views: number;
}

interface Lifetime {
  first: number;
  last: number;
}

/** Two counters see one request at most this far apart, and `lastSeen` is no more exact. */
const SAME_TIME_MS = MINUTE_MS;
/** An old and a new deployment run side by side for about this long at most. */
const ROLLOUT_MS = 10 * MINUTE_MS;
const ALWAYS: Lifetime = { first: 0, last: Number.MAX_SAFE_INTEGER };

/** A name's units as one lane, if it has one unit, or if they have counted together all along. */
export function oldLane(records: SeriesRecord[], zone: Zone): Lane | undefined {
  const { firstSeen, lastSeen } = seenIn(records);
  const whole = { first: firstSeen, last: lastSeen };
  const isTogether =
    lastSeen - firstSeen > HOUR_MS &&
    records.every((record) => contains(lifetimeOf(record), whole));
  if (records.length > 1 && !isTogether) return undefined;
  const levels = records.map((record) => retentionOf(record, zone)).sort((a, b) => a.unit - b.unit);
  return { levels, zone, firstSeen, lastSeen };
}

/** Chooses among one name's buckets. Where two units may hold the same requests, the fuller one wins. */
export function coverByCounts(
  buckets: OldBucket[],
  records: SeriesRecord[],
  window: Window,
  wanted: TimeUnit,
  zone: Zone,
): Cover {
  const byUnit = [...groupBy(buckets, ({ unit }) => unit)].sort(([a], [b]) => a - b);
  const units = byUnit.map(([unit]) => unit);
  const preferred = nearestUnit(wanted, units) as TimeUnit;
  const lifetimes = new Map(records.map((record) => [record.unit, lifetimeOf(record)]));
  const lifetimeIn = (unit: TimeUnit): Lifetime => lifetimes.get(unit) ?? ALWAYS;
  const endOf = ({ unit, start }: OldBucket): number => bucketEnd(unit, start, zone);
  const endsLate = (bucket: OldBucket): boolean =>
    window.unit === undefined && window.to <= window.now && endOf(bucket) > window.to;
  const gaps = new Set<Gap>(hasExpired(records, window, zone) ? ['expired'] : []);
  const chosen = new Set<OldBucket>();

  for (const [unit, own] of byUnit) {
    const lifetime = lifetimeIn(unit);
    const finer = groupBy(chosen, ({ start }) => truncate(unit, start, 0, zone));
    for (const bucket of own) {
      const inside = finer.get(truncate(unit, bucket.start, 0, zone)) ?? [];
      const isEqual = viewsOf(inside) === bucket.views;
      const rivals = inside.filter((each) =>
        mayShare(lifetime, lifetimeIn(each.unit), [each.start, endOf(each)], isEqual),
      );
      const lead = bucket.views - viewsOf(rivals);
      const isCut = bucket.start < window.from || endsLate(bucket);
      const wins =
        rivals.length === 0 || (!isCut && (lead > 0 || (lead === 0 && unit <= preferred)));
      const rival = rivals[0] && lifetimeIn(rivals[0].unit);
      if (
        rival &&
        lead !== 0 &&
        !(lead > 0 ? contains(lifetime, rival) : contains(rival, lifetime))
      )
        gaps.add('ambiguous');
      const isAtEdge = isCut && bucket.start < window.to && endOf(bucket) > window.from;
      if (isAtEdge && lead > 0 && unit !== TimeUnit.Minute) gaps.add('cut');
      if (!wins) continue;
      for (const each of rivals) chosen.delete(each);
      chosen.add(bucket);
    }
  }

  const isTaken = (bucket: OldBucket): boolean =>
    chosen.has(bucket) && bucket.start >= window.from && bucket.start < window.to;
  return { pieces: byUnit.flatMap(([, own]) => runsOf(own, isTaken, window)), gaps: [...gaps] };
}

/** Names with the same pieces are read together. */
export async function partsOf(covers: Map<string, Cover>): Promise<Part[]> {
  const parts = new Map<string, Part & { names: Set<string> }>();
  await forEachSliced(covers, ([name, { pieces }]) => {
    if (pieces.length === 0) return;
    const make = () => ({ units: undefined, names: new Set<string>(), pieces });
    ensure(parts, JSON.stringify(pieces), make).names.add(name);
  });
  return [...parts.values()];
}

/** Whether a unit has lost some of the window that no other unit has kept. */
function hasExpired(records: SeriesRecord[], { from, to, now }: Window, zone: Zone): boolean {
  const keptSince = (record: SeriesRecord): number =>
    keptFrom(retentionOf(record, zone), now, zone);
  return records.some((record) => {
    const own = lifetimeOf(record);
    const start = Math.max(from, own.first);
    const keeps = (other: SeriesRecord): boolean =>
      contains(lifetimeOf(other), own) && keptSince(other) <= start;
    return start < Math.min(to, own.last + SAME_TIME_MS) && !records.some(keeps);
  });
}

/** Whether a finer bucket may hold requests that a coarser unit has too. */
function mayShare(
  coarse: Lifetime,
  fine: Lifetime,
  [start, end]: [number, number],
  isEqual: boolean,
): boolean {
  if (isEqual && Math.abs(coarse.first - fine.first) <= SAME_TIME_MS) return true;
  const [earlier, later] = coarse.first <= fine.first ? [coarse, fine] : [fine, coarse];
  const overlapMs = earlier.last - later.first;
  const tookTurns =
    overlapMs < 0 ||
    (overlapMs <= ROLLOUT_MS &&
      later.first - earlier.first > ROLLOUT_MS &&
      later.last - earlier.last > SAME_TIME_MS);
  return !tookTurns && start <= coarse.last && end > coarse.first;
}

/** Ranges that hold the taken buckets of one unit, and none of the others. */
function runsOf(
  own: OldBucket[],
  isTaken: (bucket: OldBucket) => boolean,
  window: Window,
): Piece[] {
  const pieces: Piece[] = [];
  let from: number | undefined;
  const sorted = own.toSorted((a, b) => a.start - b.start);
  sorted.forEach((bucket, index) => {
    const next = sorted[index + 1];
    if (!isTaken(bucket)) return;
    from ??= index === 0 ? window.from : bucket.start;
    if (next && isTaken(next)) return;
    pieces.push({ unit: bucket.unit, starts: [from, next ? bucket.start + 1 : window.to] });
    from = undefined;
  });
  return pieces;
}

function retentionOf(record: SeriesRecord, zone: Zone): Retention {
  return { unit: record.unit, length: lengthOf(record.unit, seenIn([record]), zone) };
}

function lifetimeOf(record: SeriesRecord): Lifetime {
  return { first: record.firstSeen, last: lastSeenOf(record) };
}

function contains(outer: Lifetime, inner: Lifetime): boolean {
  return outer.first <= inner.first + SAME_TIME_MS && outer.last >= inner.last - SAME_TIME_MS;
}

function viewsOf(buckets: OldBucket[]): number {
  return buckets.reduce((total, { views }) => total + views, 0);
}
