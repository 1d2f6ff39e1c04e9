import type { Reader, Window } from '../../reports/reader.js';
import { keysFor } from '../../reports/status.js';
import { selectValues } from '../../reports/stitch/select.js';
import { sumValues } from '../../reports/sum.js';
import { ERRORS, sumOf } from '../../store/sums.js';
import { compareText, ensure } from '../../support/collections.js';
import { nearestUnit, TimeUnit, UNIT_NAMES } from '../../time/units.js';
import { wholeBuckets } from './chart-unit.js';
import { stretchOf } from './figures.js';
import { periodOf } from './period.js';
import type { Query } from './query.js';
import type { Breakdown, Breakdowns } from './types.js';

const DEFAULT_LIMIT = 100;

/** The top values of each breakdown that a path has. */
export async function breakdowns(reader: Reader, query: Query, path: string): Promise<Breakdowns> {
  const { status, limit = DEFAULT_LIMIT } = query;
  const rankBy = keysFor(status);
  const period = await periodOf(reader, query);

  const found: Breakdown[] = [];
  for (const [by, units] of await unitsByBreakdown(reader, path, query.by, period.window)) {
    const unit = nearestUnit(period.unit, [...units]) as TimeUnit;
    // A breakdown may belong to a coarser counter than the one that the path's chart is drawn from.
    const window =
      unit > period.unit ? wholeBuckets(unit, period.window, reader.zone) : period.window;
    const { parts } = await selectValues(reader, by, { window, path });
    const rows = await sumValues(reader, parts, by, { now: window.now, rankBy, limit });
    const values = rows.map(({ value, counts }) => ({ value, views: sumOf(counts, rankBy) }));
    found.push({ by, unit: UNIT_NAMES[unit], ...stretchOf(window), values });
  }
  return { breakdowns: found.sort((a, b) => compareText(a.by, b.by)) };
}

/** The breakdowns that a path has in the months around the window. */
async function unitsByBreakdown(
  { store, deadline, zone }: Reader,
  name: string,
  only: string | undefined,
  window: Window,
): Promise<Map<string, Set<TimeUnit>>> {
  const { from, to, now } = wholeBuckets(TimeUnit.Month, window, zone);
  const units = new Map<string, Set<TimeUnit>>();
  await store.documents.scan<{ expires: Date }>(
    [{ kind: 'breakdown', name, dimension: only, starts: [from, to] }],
    ['expires'],
    deadline,
    ({ _id: { dimension = ERRORS, unit }, expires }) => {
      if (dimension !== ERRORS && Number(expires) > now)
        ensure(units, dimension, () => new Set()).add(unit as TimeUnit);
    },
  );
  return units;
}
