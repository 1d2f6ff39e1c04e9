import type { Reader } from '../../reports/reader.js';
import { selectCounts } from '../../reports/stitch/select.js';
import { forEachRow, stepAt, sumBy } from '../../reports/sum.js';
import { splitByMethod } from '../../reports/summary.js';
import { noSums, type Sums, viewsIn } from '../../store/sums.js';
import { compareText, ensure, groupBy } from '../../support/collections.js';
import { forEachSliced } from '../../support/time-slice.js';
import type { TimeUnit } from '../../time/units.js';
import { figuresOf, iso, stretchOf, UNIT_NAMES } from './figures.js';
import { type Period, periodOf, selectCharted, wholeBuckets } from './period.js';
import type { Query } from './query.js';
import type { Figures, PathRow, Report, Routes } from './types.js';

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
  const period = await periodOf(reader, query);
  const { window, steps } = period;
  const stride = Math.ceil(steps.edges.length / MAX_TREND_POINTS);
  const edges = steps.edges.filter((_, index) => index % stride === 0);

  const rows: Routes['rows'] = [];
  await forEachSliced(await sumsByPath(reader, period, edges), ({ path, sums, ...rest }) => {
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
async function sumsByPath(reader: Reader, period: Period, edges: number[]): Promise<PathSums[]> {
  const { window, units, coarse, records } = period;
  const stretch = stretchOf(window);
  const found = new Map<string, PathSums>();

  const parts = await selectCharted(reader, period, window, true);
  await forEachRow(reader, parts, { now: window.now, cuts: edges, latency: true }, (row, unit) => {
    const path = row.name;
    if (coarse.has(path)) return;
    const { sums, trend } = ensure(found, path, () => {
      const own = UNIT_NAMES[units.get(path) ?? unit];
      return { path, sums: noSums(), unit: own, ...stretch, trend: edges.map(() => 0) };
    });
    row.addTo(sums);
    if (trend?.length) (trend[stepAt(edges, row.start)] as number) += row.views;
  });

  for (const [unit, names] of groupBy(coarse, (name) => units.get(name) as TimeUnit)) {
    const whole = wholeBuckets(unit, window, reader.zone);
    const wanted = new Set(names);
    const paths = { all: records, chosen: records.filter(({ name }) => wanted.has(name)) };
    const request = { window: whole, path: period.path, eachName: true };
    const selection = await selectCounts(reader, request, paths);
    const options = { now: window.now, latency: true };
    for (const [path, sums] of await sumBy(reader, selection.parts, options, ({ name }) => name))
      if (wanted.has(path))
        found.set(path, { path, sums, unit: UNIT_NAMES[unit], ...stretchOf(whole), trend: null });
  }
  return [...found.values()].filter(({ sums }) => viewsIn(sums) > 0);
}

function busiestFirst(a: PathRow, b: PathRow): number {
  return b.views - a.views || compareText(a.path, b.path);
}
