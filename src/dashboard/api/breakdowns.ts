import type { Reader } from '../../reports/reader.js';
import { statusesIn } from '../../reports/status.js';
import { VIEWS } from '../../store/sums.js';
import { compareText, groupBy } from '../../support/collections.js';
import { nearestUnit, TimeUnit } from '../../time/units.js';
import { stretchOf, UNIT_NAMES } from './figures.js';
import { periodOf, wholeBuckets } from './period.js';
import type { Query } from './query.js';
import type { Breakdown, Breakdowns } from './types.js';

const DEFAULT_LIMIT = 100;

/** The top values of each breakdown that a path has. */
export async function breakdowns(reader: Reader, query: Query, name: string): Promise<Breakdowns> {
  const { store, deadline, zone } = reader;
  const { by, status, limit = DEFAULT_LIMIT } = query;
  const keys = status === undefined ? [VIEWS] : statusesIn(status).map(String);
  const period = await periodOf(reader, query);
  // A breakdown may belong to a coarser counter than the one that the path's chart is drawn from.
  const widest = wholeBuckets(TimeUnit.Month, period.window, zone);
  const stored = await store.dimensions(name, widest, deadline);

  const found: Breakdown[] = [];
  for (const [dimension, entries] of groupBy(stored, (each) => each.dimension)) {
    const units = entries.map((each) => each.unit);
    const unit = nearestUnit(period.unit, units);
    if (unit === undefined || (by !== undefined && by !== dimension)) continue;
    const window = unit > period.unit ? wholeBuckets(unit, period.window, zone) : period.window;
    const sources = [{ name, unit }];
    const rows = await store.breakdown({ window, sources, dimension, keys, limit }, deadline);
    const values = rows.map(({ value, views }) => ({ value, views }));
    found.push({ by: dimension, unit: UNIT_NAMES[unit], ...stretchOf(window), values });
  }
  return { breakdowns: found.sort((a, b) => compareText(a.by, b.by)) };
}
