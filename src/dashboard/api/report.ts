import type { Reader } from '../../reports/reader.js';
import { selectCounts, warnOfGaps } from '../../reports/stitch/select.js';
import { forEachRow, stepAt, sumBy } from '../../reports/sum.js';
import { Total } from '../../store/total.js';
import { isRepeat } from '../../store/unit-set.js';
import { compareText } from '../../support/collections.js';
import { forEachSliced } from '../../support/time-slice.js';
import { type TimeUnit, UNIT_NAMES } from '../../time/units.js';
import { wholeBuckets } from './chart-unit.js';
import { figuresOf, iso, stretchOf } from './figures.js';
import { type Period, periodOf, selectCharted } from './period.js';
import type { Query } from './query.js';
import { ChartTotals, seriesOf } from './series.js';
import type { PathRow, Report, Routes, Series, Stretch } from './types.js';

/** One row per path and method, the busiest first. */
export async function report(reader: Reader, query: Query): Promise<Report> {
  const period = await periodOf(reader, query);
  const rows: Report['rows'] = [];
  await forEachSliced(await totalsByPath(reader, period, []), ({ path, total, unit, stretch }) => {
    for (const method of total.methods()) {
      const figures = figuresOf(total.requests(method));
      rows.push({ path, method, ...figures, unit: UNIT_NAMES[unit], ...stretch });
    }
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
  const chart = new ChartTotals(period.steps.edges);
  const routes = await routesOf(reader, period, chart);
  return { routes, series: await seriesOf(reader, period, chart, zoneName) };
}

async function routesOf(reader: Reader, period: Period, chart?: ChartTotals): Promise<Routes> {
  const { window } = period;
  const edges = period.steps.trendEdges;

  const rows: Routes['rows'] = [];
  await forEachSliced(await totalsByPath(reader, period, edges, chart), (each) => {
    const { path, total, unit, stretch, trend } = each;
    const [methods, figures] = [total.methods(), figuresOf(total.requests())];
    if (methods.length > 0)
      rows.push({ path, methods, ...figures, unit: UNIT_NAMES[unit], ...stretch, trend });
  });
  return { ...stretchOf(window), trendStarts: edges.map(iso), rows: rows.sort(busiestFirst) };
}

interface PathTotal {
  path: string;
  total: Total;
  unit: TimeUnit;
  stretch: Stretch;
  trend: number[] | null;
}

async function totalsByPath(
  reader: Reader,
  period: Period,
  edges: number[],
  chart?: ChartTotals,
): Promise<PathTotal[]> {
  const { window, steps } = period;
  const stretch = stretchOf(window);
  const found = new Map<string, PathTotal & { trend: number[] }>();
  const forChart = chart && { cuts: steps.edges, totals: { nameCuts: edges } };
  const options = { now: window.now, cuts: edges, latency: true, ...forChart };

  for (const part of warnOfGaps(reader, await selectCharted(reader, period, window, true))) {
    // The chart takes each request once, under one of its names.
    const ownChart = isRepeat(part.units) ? undefined : chart;
    await forEachRow(reader, [part], options, (row, unit) => {
      if (row.use !== 'name') ownChart?.add(row);
      if (row.use === 'total') return;
      let own = found.get(row.name);
      if (!own) {
        own = { path: row.name, total: new Total(), unit: 0, stretch, trend: edges.map(() => 0) };
        found.set(row.name, own);
      }
      if (unit > own.unit) own.unit = Math.min(unit, period.unit) as TimeUnit;
      if (edges.length > 0) (own.trend[stepAt(edges, row.start)] as number) += row.views;
      row.addTo(own.total);
    });
  }
  return [...found.values(), ...(await coarseTotals(reader, period))];
}

/** A path that is too coarse for the range is read over its own whole buckets, and not as zero. */
async function coarseTotals(reader: Reader, { coarse, window }: Period): Promise<PathTotal[]> {
  const found: PathTotal[] = [];
  for (const { unit, sources } of coarse) {
    const whole = wholeBuckets(unit, window, reader.zone);
    const stretch = stretchOf(whole);
    const selection = await selectCounts(reader, { window: whole, eachName: true }, sources);
    const parts = warnOfGaps(reader, selection);
    const options = { now: window.now, latency: true };
    for (const [path, total] of await sumBy(reader, parts, options, ({ name }) => name))
      found.push({ path, total, unit, stretch, trend: null });
  }
  return found;
}

function busiestFirst(a: PathRow, b: PathRow): number {
  return b.views - a.views || compareText(a.path, b.path);
}
