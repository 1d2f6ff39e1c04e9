import type { Reader } from '../../reports/reader.js';
import { keptFrom } from '../../reports/stitch/lanes.js';
import { warnOfGaps } from '../../reports/stitch/select.js';
import { forEachRow, stepAt, sumAll } from '../../reports/sum.js';
import type { Row } from '../../store/rows.js';
import { Total } from '../../store/total.js';
import { forEachSliced } from '../../support/time-slice.js';
import { truncate } from '../../time/buckets.js';
import { NOMINAL_MS } from '../../time/units.js';
import { lanesIn, type NamedLane } from './chart-unit.js';
import { figuresOf, iso, stretchOf } from './figures.js';
import { type Period, periodOf, selectCharted } from './period.js';
import type { Query } from './query.js';
import type { Series } from './types.js';

/** Figures over time, and their totals against the period before. `zoneName` is the counter's. */
export async function series(reader: Reader, query: Query, zoneName: string): Promise<Series> {
  const period = await periodOf(reader, query);
  const { window, steps } = period;
  const parts = warnOfGaps(reader, await selectCharted(reader, period, window, false));
  const chart = new ChartTotals(steps.edges);
  const options = { now: window.now, cuts: steps.edges, latency: true };
  await forEachRow(reader, parts, options, (row) => chart.add(row));
  return seriesOf(reader, period, chart, zoneName);
}

/** The sums for each step of a chart. */
export class ChartTotals {
  readonly steps: Total[];

  constructor(private readonly edges: number[]) {
    this.steps = edges.map(() => new Total());
  }

  add(row: Row): void {
    row.addTo(this.steps[stepAt(this.edges, row.start)] as Total);
  }
}

export async function seriesOf(
  reader: Reader,
  period: Period,
  chart: ChartTotals,
  zoneName: string,
): Promise<Series> {
  const { window, steps, coarse } = period;
  const { edges } = steps;
  const total = new Total();
  const points: Series['points'] = [];
  await forEachSliced(chart.steps.entries(), ([index, step]) => {
    total.addTotal(step);
    const stretch = stretchOf({ from: edges[index] as number, to: edges[index + 1] ?? window.to });
    points.push({ ...stretch, ...figuresOf(step.requests()) });
  });
  const lanes = await lanesIn(period.charted, reader.zone);

  return {
    ...stretchOf(window),
    step: steps.name,
    timeZone: steps.utc ? 'UTC' : zoneName,
    widened: period.widened,
    tooCoarse: coarse.reduce((count, { names }) => count + names.size, 0),
    keptSince: lanes.length > 0 ? iso(await earliestKept(lanes, window.now)) : null,
    total: figuresOf(total.requests()),
    previous: await periodBefore(reader, period, lanes),
    points,
  };
}

async function periodBefore(
  reader: Reader,
  period: Period,
  lanes: NamedLane[],
): Promise<Series['previous']> {
  const { window: current, unit } = period;
  const { now } = current;
  const from = truncate(unit, 2 * current.from - current.to, 0, reader.zone);
  const window = { from, to: current.from, now };
  const { parts, gaps } = await selectCharted(reader, period, window, false);
  const total = await sumAll(reader, parts, { now, latency: true });

  const hadBegun = lanes.some(
    ({ lane: { firstSeen, levels } }) =>
      firstSeen <= from + NOMINAL_MS[unit] && levels.some((level) => level.unit <= unit),
  );
  const complete = hadBegun && gaps.length === 0;
  return { ...stretchOf(window), ...figuresOf(total.requests()), complete };
}

/** Where every count has expired, it is the time from which any would be kept. */
async function earliestKept(lanes: NamedLane[], now: number): Promise<number> {
  let [ofKept, ofAll] = [Infinity, Infinity];
  await forEachSliced(lanes, ({ lane: { levels, zone, firstSeen, lastSeen } }) => {
    for (const level of levels) {
      const since = Math.max(firstSeen, keptFrom(level, now, zone));
      ofAll = Math.min(ofAll, since);
      if (since <= lastSeen) ofKept = Math.min(ofKept, since);
    }
  });
  return Number.isFinite(ofKept) ? ofKept : ofAll;
}
