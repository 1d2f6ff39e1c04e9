import { VIEWS } from '../store/sums.js';
import { oneUnitEach, type Reader, type WindowParams, windowOf } from './reader.js';
import { type StatusFilter, statusesIn } from './status.js';

export const MAX_BREAKDOWN_ROWS = 10_000;

export interface BreakdownParams extends WindowParams {
  /** A key of the middleware's `By`, or `'url'`. */
  By: string;
  /** Default: all paths. */
  Path?: string;
  Status?: StatusFilter;
  /** How many of the top values to return. Default and most: 10,000. */
  Limit?: number;
}

export interface BreakdownValue {
  Value: string;
  Views: number;
}

export async function breakdown(
  { store, deadline, zone }: Reader,
  params: BreakdownParams,
): Promise<BreakdownValue[]> {
  const { By: dimension, Path, Status, Limit: limit = MAX_BREAKDOWN_ROWS } = params;
  const window = windowOf(params, zone);
  // The units come from the breakdown itself: only one of a path's counters may have it.
  const recorded = await store.breakdownSources(dimension, window, deadline);
  const sources = oneUnitEach(
    recorded.filter(({ name }) => Path === undefined || name === Path),
    params.TimeUnit,
  );
  const keys = Status === undefined ? [VIEWS] : statusesIn(Status).map(String);
  const rows = await store.breakdown({ window, sources, dimension, keys, limit }, deadline);
  return rows.map(({ value, views }) => ({ Value: value, Views: views }));
}
