import type { Document } from 'mongodb';
import { groupBy } from '../../support/collections.js';
import { floorTo, type TimeUnit } from '../../time/units.js';
import type { SeriesKey, SumQuery, Window } from '../store.js';
import { type Id, ROLLUP_SPAN_MS } from './format.js';

// Chooses the documents that a sum reads: rollups for whole spans, and buckets for the rest.

/** From inclusive, to exclusive. */
type Range = [from: number, to: number];

/** Rollups of one span that still hold a bucket which has expired. */
export interface Stale {
  _id: { unit: TimeUnit; start: Date };
  names: string[];
}

/** Each range is an index scan of its own, so many cost more than the rollups save. */
const MAX_RANGES = 32;

/** Given a plain comparison, the planner may pick the TTL index, and read the whole collection. */
export function liveAt(now: number): Document {
  return { $expr: { $gt: [{ $ifNull: ['$expires', 0] }, new Date(now)] } };
}

/** Matches the live documents of one kind in the window. */
export function within(
  kind: Id['kind'],
  sources: SeriesKey[],
  { from, to, now }: Window,
): Document {
  const $or = namesByUnit(sources).map(([unit, names]) =>
    clause(kind, unit, names, [from, to + 1]),
  );
  return { $or, ...liveAt(now) };
}

/** The pipeline that finds the `Stale`, or undefined if the query has no use for rollups. */
export function findStale(query: SumQuery): Document[] | undefined {
  const $or = namesByUnit(query.sources).flatMap(([unit, names]) =>
    wholeSpans(unit, query).map((range) => clause('rollup', unit, names, range)),
  );
  if ($or.length === 0) return undefined;
  const { now } = query.window;
  return [
    { $match: { $or, intactUntil: { $lte: new Date(now) }, ...liveAt(now) } },
    { $group: { _id: { unit: '$_id.unit', start: '$_id.start' }, names: { $push: '$_id.name' } } },
  ];
}

/** Matches documents that together hold each live bucket of the query exactly once. */
export function covering(query: SumQuery, stale: Stale[]): Document {
  const { from, to, now } = query.window;
  const $or: Document[] = [];
  for (const [unit, names] of namesByUnit(query.sources)) {
    let covered = from;
    for (const range of wholeSpans(unit, query)) {
      $or.push(
        clause('bucket', unit, names, [covered, range[0]]),
        clause('rollup', unit, names, range),
      );
      covered = range[1];
    }
    $or.push(clause('bucket', unit, names, [covered, to + 1]));
  }

  const $nor: Document[] = [];
  for (const { _id, names } of stale) {
    const start = _id.start.getTime();
    const span: Range = [start, start + (ROLLUP_SPAN_MS[_id.unit] ?? 0)];
    $nor.push(clause('rollup', _id.unit, names, span));
    $or.push(clause('bucket', _id.unit, names, span));
  }
  return { $or, ...liveAt(now), ...($nor.length > 0 && { $nor }) };
}

/** The runs of rollup spans that lie wholly inside one of the query's rows. */
function wholeSpans(unit: TimeUnit, { window, sources, byTime = [] }: SumQuery): Range[] {
  const span = ROLLUP_SPAN_MS[unit];
  // One path's buckets are few enough.
  if (!span || byTime === 'bucket' || sources.length === 1) return [];

  const cuts = byTime.filter((edge) => edge > window.from && edge <= window.to);
  const ranges: Range[] = [];
  let rowStart = window.from;
  for (const rowEnd of [...cuts, window.to + 1]) {
    const range: Range = [Math.ceil(rowStart / span) * span, floorTo(rowEnd, span)];
    const last = ranges.at(-1);
    rowStart = rowEnd;
    if (range[0] >= range[1]) continue;
    if (last?.[1] === range[0]) last[1] = range[1];
    else ranges.push(range);
  }
  return ranges.length > MAX_RANGES ? [] : ranges;
}

function namesByUnit(sources: SeriesKey[]): [TimeUnit, string[]][] {
  return [...groupBy(sources, ({ unit }) => unit)].map(([unit, group]) => [
    unit,
    group.map(({ name }) => name),
  ]);
}

function clause(kind: Id['kind'], unit: TimeUnit, names: string[], [from, to]: Range): Document {
  return {
    '_id.kind': kind,
    '_id.unit': unit,
    '_id.name': { $in: names },
    '_id.start': { $gte: new Date(from), $lt: new Date(to) },
  };
}
