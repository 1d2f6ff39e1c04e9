import { MIN_NAMES_FOR_BLOCKS, SUMMARIES_PER_BLOCK } from '../../store/summaries/blocks.js';
import { bucketStarts } from '../../time/buckets.js';
import {
  DAY_MS,
  floorTo,
  HOUR_MS,
  MINUTE_MS,
  NOMINAL_MS,
  TimeUnit,
  UNITS,
} from '../../time/units.js';
import type { Zone } from '../../time/zone.js';
import type { StepName } from './types.js';

export interface Steps {
  name: StepName;
  /** The first is at or before the start. */
  edges: number[];
  /** Otherwise they are the stored buckets, on the counter's clock. */
  utc: boolean;
  /** The same for each path's trend, which has fewer points. */
  trendEdges: number[];
}

/**
 * Each step, with the longest range that it serves, and the same for many paths. Hours, days and
 * 30 days in UTC are what the store keeps rollups for, so those steps read the fewest documents.
 */
const LADDER: [name: StepName, ms: number, longest: number, longestForMany: number][] = [
  ['minute', MINUTE_MS, 2 * HOUR_MS, 2 * HOUR_MS],
  ['5 minutes', 5 * MINUTE_MS, 12 * HOUR_MS, 3 * HOUR_MS],
  ['hour', HOUR_MS, 8 * DAY_MS, 3 * DAY_MS],
  ['day', DAY_MS, 400 * DAY_MS, 100 * DAY_MS],
  ['30 days', 30 * DAY_MS, Infinity, Infinity],
];
export const MANY_PATHS = MIN_NAMES_FOR_BLOCKS;
const MAX_TREND_POINTS = 32;

/** The coarsest unit that gives a range of this length its usual steps. */
export function idealUnit(length: number): TimeUnit {
  const [, ms = 0] = LADDER.find(([, , longest]) => length <= longest) ?? [];
  return UNITS.findLast((unit) => NOMINAL_MS[unit] <= ms) ?? TimeUnit.Minute;
}

/** Cuts `from` to `to` (exclusive) into a chart's steps, none finer than the stored unit. */
export function stepsFor(
  { from, to }: { from: number; to: number },
  stored: TimeUnit,
  hasManyPaths: boolean,
  zone: Zone,
): Steps {
  const length = to - 1 - from;
  const [name, ms] = LADDER.find(
    ([, size, longest, longestForMany]) =>
      size >= NOMINAL_MS[stored] && length <= (hasManyPaths ? longestForMany : longest),
  ) ?? ['month', NOMINAL_MS[TimeUnit.Month]];

  const utc = ms !== NOMINAL_MS[stored];
  const edges = utc
    ? multiplesOf(ms, from, to)
    : (bucketStarts(stored, { from, to: to - 1 }, Infinity, zone) ?? []);

  const stride = Math.ceil(edges.length / MAX_TREND_POINTS);
  if (stride === 1 || !hasManyPaths || ms > DAY_MS)
    return { name, edges, utc, trendEdges: edges.filter((_, index) => index % stride === 0) };
  // Points that are whole blocks read the fewest documents.
  const blockMs = SUMMARIES_PER_BLOCK * (ms < HOUR_MS ? MINUTE_MS : ms);
  const blocks = Math.ceil((to - from) / blockMs / (MAX_TREND_POINTS - 1));
  const [first = from] = edges;
  const later = multiplesOf(blocks * blockMs, from, to).filter((edge) => edge > from);
  return { name, edges, utc, trendEdges: [first, ...later] };
}

/** The first is at or before `from`. */
function multiplesOf(ms: number, from: number, to: number): number[] {
  const first = floorTo(from, ms);
  return Array.from({ length: Math.ceil((to - first) / ms) }, (_, at) => first + at * ms);
}
