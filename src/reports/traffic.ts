import type { SumQuery, Window } from '../store/store.js';
import { parseKey, type Sums, sumOf } from '../store/sums.js';
import { increment } from '../support/collections.js';
import { argumentError } from '../support/errors.js';
import { bucketStarts, truncate } from '../time/buckets.js';
import type { TimeUnit } from '../time/units.js';
import type { Zone } from '../time/zone.js';
import { type Reader, sourcesFor, type WindowParams, windowOf } from './reader.js';
import { type StatusFilter, statusesIn } from './status.js';

export interface TrafficParams extends WindowParams {
  Path: string;
  /** One sum in place of a series. Default: false. */
  Cumulative?: boolean;
  Method?: string;
  Status?: StatusFilter;
  /** Rolls buckets up into this unit. Default: the buckets as stored. */
  Interval?: TimeUnit;
  /** Adds zeros for the times without traffic. Default: false. */
  FillGaps?: boolean;
}

export interface TrafficPoint {
  Views: number;
  Date: Date;
}

const MAX_FILLED_POINTS = 100_000;
/** Past this, a query that lists the intervals costs more than it saves. */
const MAX_EDGES = 2000;

export async function traffic(
  reader: Reader,
  params: TrafficParams,
): Promise<number | TrafficPoint[]> {
  const { store, deadline, zone } = reader;
  const window = windowOf(params, zone);
  const sources = await sourcesFor(reader, params.Path, params.TimeUnit, window);
  const viewsIn = viewCounter(params);

  if (params.Cumulative) {
    const [row] = await store.sum({ window, sources }, deadline);
    return viewsIn(row?.sums ?? {});
  }

  const stored = sources[0]?.unit ?? params.Interval ?? params.TimeUnit;
  const rollUp =
    params.Interval !== undefined && params.Interval > stored ? params.Interval : undefined;
  const points = new Map<number, number>();
  if (params.FillGaps) {
    for (const start of allStarts(rollUp ?? stored, window, zone)) {
      // A stored bucket that began before the window is not in it, and a zero would be untrue.
      if (rollUp !== undefined || start >= window.from) points.set(start, 0);
    }
  }

  const edges = rollUp === undefined ? undefined : bucketStarts(rollUp, window, MAX_EDGES, zone);
  const query: SumQuery = { window, sources, byTime: edges ?? 'bucket' };
  for (const { start = 0, sums } of await store.sum(query, deadline)) {
    const views = viewsIn(sums);
    if (views > 0)
      increment(points, rollUp === undefined ? start : truncate(rollUp, start, 0, zone), views);
  }
  return [...points]
    .sort(([a], [b]) => a - b)
    .map(([start, Views]) => ({ Views, Date: new Date(start) }));
}

function allStarts(unit: TimeUnit, window: Window, zone: Zone): number[] {
  const starts = bucketStarts(unit, window, MAX_FILLED_POINTS, zone);
  if (starts) return starts;
  throw argumentError(
    `FillGaps would give over ${MAX_FILLED_POINTS} points. Shorten Length, or set a coarser Interval.`,
  );
}

function viewCounter({ Method, Status }: TrafficParams): (sums: Sums) => number {
  const statuses = Status === undefined ? undefined : new Set(statusesIn(Status));
  const wanted = (text: string): boolean => {
    const key = parseKey(text);
    if (Method !== undefined && key.method.toUpperCase() !== Method.toUpperCase()) return false;
    return statuses ? key.kind === 'status' && statuses.has(key.status) : key.kind === 'views';
  };
  return (sums) => sumOf(sums, Object.keys(sums).filter(wanted));
}
