import type { Reader, Window } from '../../reports/reader.js';
import { type Selection, selectCounts } from '../../reports/stitch/select.js';
import { type Sources, sourcesOf } from '../../reports/stitch/sources.js';
import type { Retention } from '../../store/unit-set.js';
import { nextStart, truncate } from '../../time/buckets.js';
import type { TimeUnit } from '../../time/units.js';
import { chartUnit, type LiveLane, lanesIn, liveLanes, suits, wholeBuckets } from './chart-unit.js';
import { type CoarsePaths, splitOffCoarse } from './coarse-paths.js';
import type { Query } from './query.js';
import { MANY_PATHS, type Steps, stepsFor } from './steps.js';

// Fits a chart's steps to how the paths are counted. Which buckets are read is up to reports/stitch.

export interface Period {
  window: Window;
  steps: Steps;
  /** The unit that the chart is drawn from. */
  unit: TimeUnit;
  /** Whether even the finest unit on record is too coarse for the range. */
  widened: boolean;
  path: string | undefined;
  /** Where the counts of the chart's paths are. */
  charted: Sources;
  coarse: CoarsePaths[];
}

export async function periodOf(reader: Reader, query: Query): Promise<Period> {
  const { zone } = reader;
  const { path } = query;
  const sources = await sourcesOf(reader, path);
  const live = await liveLanes(await lanesIn(sources, zone), query, zone);
  const unit = chartUnit(live, query);
  const paths =
    path === undefined
      ? await splitOffCoarse(reader, sources, live, unit, query)
      : { charted: sources, coarse: [] };

  const whole = wholeBuckets(unit, query, zone);
  const isMany = path === undefined && (await hasManyPaths(reader, live, query));
  const steps = stepsFor(query, unit, isMany, zone);
  // A step in UTC may begin inside a bucket of another zone, which belongs to the step before.
  const from = query.exact ? whole.from : nextStart(unit, steps.edges[0] ?? whole.from, zone);
  const window = { ...whole, from };
  for (const edges of [steps.edges, steps.trendEdges]) edges[0] = from;
  return { window, steps, unit, widened: !suits(unit, query), path, ...paths };
}

/** Selects the counts of the chart's paths, in any window. */
export function selectCharted(
  reader: Reader,
  { path, unit, charted }: Period,
  window: Window,
  eachName: boolean,
): Promise<Selection> {
  return selectCounts(reader, { window, path, unit, eachName }, charted);
}

/** Whether one set of units, or release 1.0, has counted many paths since the window began. */
async function hasManyPaths(
  { store, deadline }: Reader,
  live: LiveLane[],
  { from }: Window,
): Promise<boolean> {
  if (new Set(live.flatMap(({ name }) => name ?? [])).size >= MANY_PATHS) return true;
  for (const { units, lane } of live) {
    if (units === undefined) continue;
    const { unit, length } = lane.levels[0] as Retention;
    const countsExpireAfter = truncate(unit, from, length, lane.zone);
    const selector = { kind: 'path', unit, units, countsExpireAfter } as const;
    if ((await store.documents.count(selector, MANY_PATHS, deadline)) === MANY_PATHS) return true;
  }
  return false;
}
