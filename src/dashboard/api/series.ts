import type { Reader } from '../../reports/reader.js';
import { forEachRow, stepAt, sumBy } from '../../reports/sum.js';
import type { Row } from '../../store/rows.js';
import { keptSince, lastSeenOf, type SeriesRecord } from '../../store/store.js';
import { addTo, noSums } from '../../store/sums.js';
import { Total } from '../../store/total.js';
import { groupBy } from '../../support/collections.js';
import { forEachSliced, pauseIfDue } from '../../support/time-slice.js';
import { truncate } from '../../time/buckets.js';
import { NOMINAL_MS } from '../../time/units.js';
import { figuresOf, iso, stretchOf } from './figures.js';
import { type Period, periodOf, selectCharted } from './period.js';
import type { Query } from './query.js';
import type { Series } from './types.js';

/** Figures over time, and their totals against the period before. `zoneName` is the counter's. */
export async function series(reader: Reader, query: Query, zoneName: string): Promise<Series> {
  const period = await periodOf(reader, query);
  const { window, steps, coarse } = period;
  const parts = await selectCharted(reader, period, window, false);
  const chart = new ChartTotals(period);
  const options = {
    now: window.now,
    cuts: steps.edges,
    latency: true,
    totalsOnly: coarse.size === 0,
  };
  await forEachRow(reader, parts, options, (row) => chart.add(row));
  return seriesOf(reader, period, chart, zoneName);
}

/** The sums for each step of a period's chart. */
export class ChartTotals {
  readonly steps: Total[];

  constructor(private readonly period: Period) {
    this.steps = period.steps.edges.map(() => new Total());
  }

  add(row: Row): void {
    const { coarse, steps } = this.period;
    if (coarse.size === 0 || !coarse.has(row.name))
      row.addTo(this.steps[stepAt(steps.edges, row.start)] as Total);
  }
}

export async function seriesOf(
  reader: Reader,
  period: Period,
  chart: ChartTotals,
  zoneName: string,
): Promise<Series> {
  const { window, steps, units, coarse, records } = period;
  const { edges } = steps;
  const total = noSums();
  const points: Series['points'] = [];
  await forEachSliced(edges.entries(), ([index, from]) => {
    const sums = chart.steps[index]?.toSums() ?? {};
    addTo(total, sums);
    const stretch = stretchOf({ from, to: edges[index + 1] ?? window.to });
    points.push({ ...stretch, ...figuresOf(sums) });
  });
  const charted = records.filter(({ name }) => units.has(name) && !coarse.has(name));

  return {
    ...stretchOf(window),
    step: steps.name,
    timeZone: steps.utc ? 'UTC' : zoneName,
    widened: period.widened,
    tooCoarse: coarse.size,
    keptSince:
      records.length > 0
        ? iso(earliestKept(charted.length > 0 ? charted : records, window.now))
        : null,
    total: figuresOf(total),
    previous: await periodBefore(reader, period),
    points,
  };
}

async function periodBefore(reader: Reader, period: Period): Promise<Series['previous']> {
  const { window: current, unit, records, coarse } = period;
  const { now } = current;
  const from = truncate(unit, 2 * current.from - current.to, 0, reader.zone);
  const window = { from, to: current.from, now };
  const parts = await selectCharted(reader, period, window, false);
  const options = { now, latency: true, totalsOnly: coarse.size === 0 };
  const sums = await sumBy(reader, parts, options, ({ name }) => coarse.has(name));

  await pauseIfDue();
  const start = from + NOMINAL_MS[unit];
  const comparable = records.filter((record) => record.unit <= unit && !coarse.has(record.name));
  const hadBegun = comparable.some(({ firstSeen }) => firstSeen <= start);
  const active = comparable.filter(
    (each) => lastSeenOf(each) >= from && each.firstSeen < window.to,
  );
  await pauseIfDue();
  const hasExpired = [...groupBy(active, ({ name }) => name).values()].some(
    (own) =>
      earliestKept(own, now) > Math.max(start, Math.min(...own.map((each) => each.firstSeen))),
  );
  return { ...stretchOf(window), ...figuresOf(sums.get(false)), complete: hadBegun && !hasExpired };
}

function earliestKept(records: SeriesRecord[], now: number): number {
  return records.reduce((earliest, record) => Math.min(earliest, keptSince(record, now)), Infinity);
}
