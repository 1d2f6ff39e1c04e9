import type { Reader, Window } from '../../reports/reader.js';
import { selectValues, warnOfGaps } from '../../reports/stitch/select.js';
import { stepAt, sumValues } from '../../reports/sum.js';
import { failuresIn } from '../../reports/summary.js';
import { addTo, noSums, type Sums, VIEWS } from '../../store/sums.js';
import type { TimeUnit } from '../../time/units.js';
import { wholeBuckets } from './chart-unit.js';
import { stretchOf } from './figures.js';
import { type Period, periodOf } from './period.js';
import type { Query } from './query.js';
import { stepsFor } from './steps.js';
import type { Counts, Timeline } from './types.js';

// What callers and errors share: both are stored as the values of a breakdown.

export type ValuePeriod = Pick<Period, 'window' | 'steps' | 'unit' | 'widened' | 'path'>;

/** The period of the query's charts, or a wider one if the breakdown is kept in a coarser unit. */
export async function valuePeriod(reader: Reader, query: Query, by: string): Promise<ValuePeriod> {
  const period = await periodOf(reader, query);
  const { parts } = await selectValues(reader, by, period);
  const units = new Set(parts.flatMap(({ pieces }) => pieces.map(({ unit }) => unit)));
  const unit = Math.max(period.unit, ...units) as TimeUnit;
  if (unit === period.unit) return period;
  const window = wholeBuckets(unit, period.window, reader.zone);
  const steps = stepsFor(window, unit, false, reader.zone);
  return { window, steps, unit, widened: true, path: period.path };
}

/** One value's counts over time. `zoneName` is the counter's. */
export async function valueTimeline(
  reader: Reader,
  period: ValuePeriod,
  { by, value }: { by: string; value: string },
  zoneName: string,
): Promise<Timeline> {
  const { window, steps } = period;
  const parts = warnOfGaps(reader, await selectValues(reader, by, period));
  const rows = await sumValues(reader, parts, by, {
    now: window.now,
    value,
    rankBy: [VIEWS],
    allKeys: true,
    byStart: true,
    limit: Number.MAX_SAFE_INTEGER,
  });
  const total = noSums();
  const sums = steps.edges.map(noSums);
  for (const { start = 0, counts } of rows) {
    addTo(total, counts);
    addTo(sums[stepAt(steps.edges, start)] as Sums, counts);
  }
  return {
    ...stretchOf(window),
    step: steps.name,
    timeZone: steps.utc ? 'UTC' : zoneName,
    widened: period.widened,
    total: countsOf(total),
    points: steps.edges.map((from, index) => ({
      ...stretchOf({ from, to: steps.edges[index + 1] ?? window.to }),
      ...countsOf(sums[index] as Sums),
    })),
  };
}

/** A value's counts are `views`, and either statuses or, for an error, methods. */
export function countsOf(sums: Sums): Counts {
  const statuses: Counts['statuses'] = {};
  for (const [key, count] of Object.entries(sums)) {
    const status = Number(key);
    if (!Number.isNaN(status)) statuses[status] = count;
  }
  const { answered, failed } = failuresIn({ Statuses: statuses });
  return { views: sums[VIEWS] ?? 0, statuses, errorRate: answered > 0 ? failed / answered : null };
}

export function dateRange({ from, to }: Pick<Window, 'from' | 'to'>): { From: Date; To: Date } {
  return { From: new Date(from), To: new Date(to) };
}
