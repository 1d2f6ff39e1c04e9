import type { Reader } from '../../reports/reader.js';
import { selectCounts } from '../../reports/stitch/select.js';
import { forEachRow, stepAt, sumBy } from '../../reports/sum.js';
import { splitByMethod } from '../../reports/summary.js';
import { type Sums, viewsIn } from '../../store/sums.js';
import { Total } from '../../store/total.js';
import { isRepeat } from '../../store/unit-set.js';
import { compareText, groupBy } from '../../support/collections.js';
import { forEachSliced } from '../../support/time-slice.js';
import type { TimeUnit } from '../../time/units.js';
import { UNIT_NAMES } from '../../time/units.js';
import { figuresOf, iso, stretchOf } from './figures.js';
import { type Period, periodOf, selectCharted, wholeBuckets } from './period.js';
import type { Query } from './query.js';
import { ChartTotals, seriesOf } from './series.js';
import type { Figures, PathRow, Report, Routes, Series } from './types.js';

const MAX_TREND_POINTS = 32;

/** One row per path and method, the busiest first. */
export async function report(reader: Reader, query: Query): Promise<Report> {
  const period = await periodOf(reader, query);
  const rows: Report['rows'] = [];
  await forEachSliced(await sumsByPath(reader, period, []), ({ path, sums, trend: _, ...rest }) => {
    for (const [method, own] of [...splitByMethod(sums)].sort(([a], [b]) => compareText(a, b)))
      rows.push({ path, method, ...figuresOf(own), ...rest });
  });
  return { ...stretchOf(period.window), rows: rows.sort(busiestFirst) };
}

/** Requests by `'METHOD path status'`. */
export function flatSummary({ rows }: Report): Record<string, number> {
  return Object.fromEntries(
    rows.flatMap(({ method, path, statuses }) =>
      Object.entries(statuses).map(([status, views]) => [`${method} ${path} ${status}`, views]),
    ),
  );
}

/** One row per path, with its trend, the busiest first. */
export async function routes(reader: Reader, query: Query): Promise<Routes> {
  return routesOf(reader, await periodOf(reader, query));
}

/** The table and the chart of all paths, from one pass over the counts. */
export async function overview(
  reader: Reader,
  query: Query,
  zoneName: string,
): Promise<{ routes: Routes; series: Series }> {
  const period = await periodOf(reader, query);
  const chart = new ChartTotals(period);
  const routes = await routesOf(reader, period, chart);
  return { routes, series: await seriesOf(reader, period, chart, zoneName) };
}

async function routesOf(reader: Reader, period: Period, chart?: ChartTotals): Promise<Routes> {
  const { window, steps } = period;
  const stride = Math.ceil(steps.edges.length / MAX_TREND_POINTS);
  const edges = steps.edges.filter((_, index) => index % stride === 0);

  const rows: Routes['rows'] = [];
  await forEachSliced(await sumsByPath(reader, period, edges, chart), ({ path, sums, ...rest }) => {
    rows.push({
      path,
      methods: [...splitByMethod(sums).keys()].sort(),
      ...figuresOf(sums),
      ...rest,
    });
  });
  return { ...stretchOf(window), trendStarts: edges.map(iso), rows: rows.sort(busiestFirst) };
}

type PathSums = Omit<PathRow, keyof Figures> & { sums: Sums; trend: number[] | null };

/** A path that is too coarse for the range is read over its own whole buckets, and not as zero. */
async function sumsByPath(
  reader: Reader,
  period: Period,
  edges: number[],
  chart?: ChartTotals,
): Promise<PathSums[]> {
  const { window, units, coarse, records } = period;
  const stretch = stretchOf(window);
  const charted = new Map<string, { total: Total; trend: number[]; unit: TimeUnit }>();
  const parts = await selectCharted(reader, period, window, true);
  const options = { now: window.now, cuts: chart ? period.steps.edges : edges, latency: true };
  await forEachRow(reader, parts, options, (row, unit, part) => {
    if (!isRepeat(part.units)) chart?.add(row);
    let own = charted.get(row.name);
    if (!own) {
      own = { total: new Total(), trend: edges.map(() => 0), unit };
      charted.set(row.name, own);
    }
    row.addTo(own.total);
    if (edges.length > 0) (own.trend[stepAt(edges, row.start)] as number) += row.views;
  });

  const found = new Map<string, PathSums>();
  await forEachSliced(charted, ([path, { total, trend, unit }]) => {
    const own = { path, sums: total.toSums(), unit: UNIT_NAMES[units.get(path) ?? unit] };
    if (!coarse.has(path)) found.set(path, { ...own, ...stretch, trend });
  });

  for (const [unit, names] of groupBy(coarse, (name) => units.get(name) as TimeUnit)) {
    const whole = wholeBuckets(unit, window, reader.zone);
    const wanted = new Set(names);
    const paths = { all: records, chosen: records.filter(({ name }) => wanted.has(name)) };
    const request = { window: whole, path: period.path, eachName: true };
    const selection = await selectCounts(reader, request, paths);
    const byName = await sumBy(
      reader,
      selection.parts,
      { ...options, cuts: [] },
      ({ name }) => name,
    );
    for (const [path, sums] of byName)
      if (wanted.has(path))
        found.set(path, { path, sums, unit: UNIT_NAMES[unit], ...stretchOf(whole), trend: null });
  }
  return [...found.values()].filter(({ sums, trend }) => trend?.some(Boolean) || viewsIn(sums) > 0);
}

function busiestFirst(a: PathRow, b: PathRow): number {
  return b.views - a.views || compareText(a.path, b.path);
}
