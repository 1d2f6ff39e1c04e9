import type { Reader } from '../../reports/reader.js';
import { addTo, type Sums } from '../../store/sums.js';
import { truncate } from '../../time/buckets.js';
import { NOMINAL_MS } from '../../time/units.js';
import { figuresOf, iso, stretchOf } from './figures.js';
import { keptSince, type Period, periodOf, sourcesIn } from './period.js';
import type { Query } from './query.js';
import type { Series } from './types.js';

/** Figures over time, and their totals against the period before. `zoneName` is the counter's. */
export async function series(reader: Reader, query: Query, zoneName: string): Promise<Series> {
  const period = await periodOf(reader, query);
  const { window, steps, sources, records } = period;
  const rows = await reader.store.sum(
    { window, sources, byTime: steps.edges, latency: true },
    reader.deadline,
  );
  const sumsAt = new Map(rows.map(({ start, sums }) => [start, sums]));
  const since = (sources.length > 0 ? sources : records).reduce(
    (earliest, record) => Math.min(earliest, keptSince(record, window.now)),
    Infinity,
  );

  return {
    ...stretchOf(window),
    step: steps.name,
    timeZone: steps.utc ? 'UTC' : zoneName,
    widened: period.widened,
    tooCoarse: period.coarse.length,
    keptSince: records.length > 0 ? iso(since) : null,
    total: figuresOf(rows.reduce((total: Sums, { sums }) => addTo(total, sums), {})),
    previous: await periodBefore(reader, period),
    points: steps.edges.map((from, index) => ({
      ...stretchOf({ from, to: (steps.edges[index + 1] ?? window.to + 1) - 1 }),
      ...figuresOf(sumsAt.get(from)),
    })),
  };
}

async function periodBefore(
  { store, deadline, zone }: Reader,
  { window: current, unit, records, coarse }: Period,
): Promise<Series['previous']> {
  const { now } = current;
  const from = truncate(unit, 2 * current.from - current.to - 1, 0, zone);
  const window = { from, to: current.from - 1, now };
  const leftOut = new Set(coarse.map(({ name }) => name));
  const comparable = records.filter((record) => record.unit <= unit && !leftOut.has(record.name));
  const sources = sourcesIn(window, comparable, zone);
  const [row] = await store.sum({ window, sources, latency: true }, deadline);

  const start = from + NOMINAL_MS[unit];
  const hadBegun = comparable.some(({ firstSeen }) => firstSeen <= start);
  const hasExpired = sources.some(
    (source) => keptSince(source, now) > Math.max(start, source.firstSeen),
  );
  return { ...stretchOf(window), ...figuresOf(row?.sums), complete: hadBegun && !hasExpired };
}
