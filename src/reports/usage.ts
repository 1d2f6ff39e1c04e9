import { type Sums, VIEWS } from '../store/sums.js';
import { selectBreakdown } from './breakdown.js';
import { type Checked, type Reader, type WindowParams, windowOf } from './reader.js';
import { sumValues } from './sum.js';

const MAX_USAGE_ROWS = 100_000;

export interface UsageParams extends WindowParams {
  /** A key of the middleware's `By`, or `'url'`. */
  By: string;
  /** Default: all values. */
  Value?: string | number;
  /** Default: all paths. */
  Path?: string;
}

export interface UsageRow {
  Value: string;
  Path: string;
  Views: number;
  Statuses: Record<number, number>;
}

/** One row per value and path, the busiest first. */
export async function usage(
  reader: Reader,
  params: Checked<UsageParams> & { Value?: string },
): Promise<UsageRow[]> {
  const window = windowOf(params, reader.zone);
  const parts = await selectBreakdown(reader, params.By, { window, path: params.Path });
  const rows = await sumValues(reader, parts, params.By, {
    now: window.now,
    value: params.Value,
    rankBy: [VIEWS],
    allKeys: true,
    byName: true,
    limit: MAX_USAGE_ROWS + 1,
  });
  if (rows.length > MAX_USAGE_ROWS) {
    reader.warn({
      code: 'TC_TOO_MANY_ROWS',
      message: `GetUsage gives only the busiest ${MAX_USAGE_ROWS} rows. Ask for one Value or one Path at a time.`,
    });
  }
  return rows.slice(0, MAX_USAGE_ROWS).map(({ value, name = '', counts }) => ({
    Value: value,
    Path: name,
    Views: counts[VIEWS] ?? 0,
    Statuses: statusesOf(counts),
  }));
}

function statusesOf({ [VIEWS]: _views, ...statuses }: Sums): Record<number, number> {
  return statuses;
}
