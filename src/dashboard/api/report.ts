import type { Reader } from '../../reports/reader.js';
import { splitByMethod } from '../../reports/summary.js';
import { type Sums, viewsIn } from '../../store/sums.js';
import { compareText, ensure, groupBy } from '../../support/collections.js';
import { figuresOf, iso, stretchOf, UNIT_NAMES } from './figures.js';
import { type Period, periodOf, wholeBuckets } from './period.js';
import type { Query } from './query.js';
import type { Figures, PathRow, Report, Routes } from './types.js';

const MAX_TREND_POINTS = 32;

/** One row per path and method, the busiest first. */
export async function report(reader: Reader, query: Query): Promise<Report> {
  const period = await periodOf(reader, query);
  const rows = (await sumsByPath(reader, period)).flatMap(({ path, sums, ...rest }) =>
    [...splitByMethod(sums)]
      .sort(([a], [b]) => compareText(a, b))
      .map(([method, own]) => ({ path, method, ...figuresOf(own), ...rest })),
  );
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
  const { window, sources, steps } = period;
  const stride = Math.ceil(steps.edges.length / MAX_TREND_POINTS);
  const edges = steps.edges.filter((_, index) => index % stride === 0);

  const trends = new Map<string, number[]>();
  const byTime = { window, sources, byName: true, byTime: edges };
  for (const { name = '', start = 0, sums } of await reader.store.sum(byTime, reader.deadline)) {
    ensure(trends, name, () => edges.map(() => 0))[edges.indexOf(start)] = viewsIn(sums);
  }

  const rows = (await sumsByPath(reader, period)).map(({ path, sums, ...rest }) => ({
    path,
    methods: [...splitByMethod(sums).keys()].sort(),
    ...figuresOf(sums),
    ...rest,
    trend: trends.get(path) ?? null,
  }));
  return { ...stretchOf(window), trendStarts: edges.map(iso), rows: rows.sort(busiestFirst) };
}

type PathSums = Omit<PathRow, keyof Figures> & { sums: Sums };

/** A path that is too coarse for the range is read over its own whole buckets, and not as zero. */
async function sumsByPath({ store, deadline, zone }: Reader, period: Period): Promise<PathSums[]> {
  const found: PathSums[] = [];
  const all = [...period.sources, ...period.coarse];
  for (const [unit, sources] of groupBy(all, (source) => source.unit)) {
    const window = unit > period.unit ? wholeBuckets(unit, period.window, zone) : period.window;
    const shared = { unit: UNIT_NAMES[unit], ...stretchOf(window) };
    const rows = await store.sum({ window, sources, byName: true, latency: true }, deadline);
    for (const { name = '', sums } of rows) found.push({ path: name, sums, ...shared });
  }
  return found;
}

function busiestFirst(a: PathRow, b: PathRow): number {
  return b.views - a.views || compareText(a.path, b.path);
}
