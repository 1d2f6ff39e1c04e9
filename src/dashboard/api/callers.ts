import { breakdownNames, MAX_BREAKDOWN_ROWS, selectBreakdown } from '../../reports/breakdown.js';
import type { Reader } from '../../reports/reader.js';
import { keysFor } from '../../reports/status.js';
import { sumValues } from '../../reports/sum.js';
import { VIEWS, VIOLATIONS } from '../../store/sums.js';
import { stretchOf } from './figures.js';
import type { Query } from './query.js';
import type { Caller, Callers } from './types.js';
import { countsOf, valuePeriod, valueTimeline } from './values.js';

const DEFAULT_LIMIT = 100;

/** The top values of one breakdown. Without `by`, of the first breakdown that has any. */
export async function callers(reader: Reader, query: Query): Promise<Callers> {
  const names = (await breakdownNames(reader, query))
    .filter((name) => name !== VIOLATIONS)
    // A URL says least about who called.
    .sort((a, b) => Number(a === 'url') - Number(b === 'url'));

  let first: Callers | undefined;
  for (const by of query.by === undefined ? names : [query.by]) {
    const found = { names, ...(await topValues(reader, query, by)) };
    if (found.rows.length > 0) return found;
    first ??= found;
  }
  return first ?? { names, by: null, ...stretchOf(query), widened: false, more: false, rows: [] };
}

/** As many values as a read gives. A file cannot say that there are `more`, so a warning does. */
export async function callersToExport(reader: Reader, query: Query): Promise<Callers> {
  const found = await callers(reader, { limit: MAX_BREAKDOWN_ROWS, ...query });
  if (found.more) {
    const message = `The export has only the top ${found.rows.length} values.`;
    reader.warn({ code: 'TC_TOO_MANY_ROWS', message });
  }
  return found;
}

async function topValues(
  reader: Reader,
  query: Query,
  by: string,
): Promise<Omit<Callers, 'names'>> {
  const { path, search, status, limit = DEFAULT_LIMIT } = query;
  const { window, widened } = await valuePeriod(reader, query, by);
  const parts = await selectBreakdown(reader, by, { window, path });
  const rows = await sumValues(reader, parts, by, {
    now: window.now,
    rankBy: keysFor(status),
    allKeys: true,
    search,
    limit: limit + 1,
  });
  return {
    by,
    ...stretchOf(window),
    widened,
    more: rows.length > limit,
    rows: rows.slice(0, limit).map(({ value, counts }) => ({ value, ...countsOf(counts) })),
  };
}

/** One value's requests over time, and by route. `zoneName` is the counter's. */
export async function caller(
  reader: Reader,
  query: Query & { by: string; value: string },
  zoneName: string,
): Promise<Omit<Caller, 'releases'>> {
  const { by, value, path } = query;
  const period = await valuePeriod(reader, query, by);
  const parts = await selectBreakdown(reader, by, { window: period.window, path });
  const routes = await sumValues(reader, parts, by, {
    now: query.now,
    value,
    rankBy: [VIEWS],
    allKeys: true,
    byName: true,
    limit: MAX_BREAKDOWN_ROWS,
  });
  return {
    by,
    value,
    ...(await valueTimeline(reader, period, query, zoneName)),
    routes: routes.map(({ name = '', counts }) => ({ path: name, ...countsOf(counts) })),
  };
}
