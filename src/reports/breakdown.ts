import type { Selector } from '../store/documents.js';
import type { Part } from '../store/scan-counts.js';
import { ERRORS, sumOf } from '../store/sums.js';
import { show } from '../support/errors.js';
import { NOMINAL_MS, UNITS } from '../time/units.js';
import { type Checked, type Reader, type Window, type WindowParams, windowOf } from './reader.js';
import { keysFor, type StatusFilter } from './status.js';
import { type SelectQuery, selectValues, warnOfGaps } from './stitch/select.js';
import { sumValues } from './sum.js';

export const MAX_BREAKDOWN_ROWS = 10_000;

export interface BreakdownParams extends WindowParams {
  /** A key of the middleware's `By`, or `'url'`. */
  By: string;
  /** Default: all paths. */
  Path?: string;
  Status?: StatusFilter;
  /** How many of the top values to return. Default and most: 10,000. */
  Limit?: number;
}

export interface BreakdownValue {
  Value: string;
  Views: number;
}

export async function breakdown(
  reader: Reader,
  params: Checked<BreakdownParams>,
): Promise<BreakdownValue[]> {
  const { By, Path: path, Status, Limit: limit = MAX_BREAKDOWN_ROWS } = params;
  const window = windowOf(params, reader.zone);
  const parts = await selectBreakdown(reader, By, { window, path });
  const rankBy = keysFor(Status);
  const rows = await sumValues(reader, parts, By, { now: window.now, rankBy, limit });
  return rows.map(({ value, counts }) => ({ Value: value, Views: sumOf(counts, rankBy) }));
}

/** Selects a breakdown that the user named, and warns if there is none of that name. */
export async function selectBreakdown(
  reader: Reader,
  breakdown: string,
  request: SelectQuery,
): Promise<Part[]> {
  const parts = warnOfGaps(reader, await selectValues(reader, breakdown, request));
  if (parts.length > 0) return parts;
  const names = await breakdownNames(reader, request.window);
  if (!names.includes(breakdown)) {
    const others =
      names.length > 0
        ? `These were: ${names.map(show).join(', ')}.`
        : 'Give the middleware a By option.';
    reader.warn({
      code: 'TC_UNKNOWN_BREAKDOWN',
      message: `No breakdown named ${show(breakdown)} was counted. ${others}`,
    });
  }
  return parts;
}

/** The app's breakdowns, sorted. Release 1.0 kept no list, so its own are found only near the window. */
export async function breakdownNames(
  { store, deadline }: Reader,
  window: Window,
): Promise<string[]> {
  const names = new Set((await store.unitSets(deadline)).flatMap((set) => set.breakdown ?? []));
  if (await store.hasOldPaths(deadline)) {
    const selectors = UNITS.map(
      (unit): Selector => ({
        kind: 'breakdown',
        unit,
        units: null,
        starts: [window.from - NOMINAL_MS[unit], window.to],
      }),
    );
    await store.documents.scan(selectors, [], deadline, ({ _id }) =>
      names.add(_id.dimension as string),
    );
  }
  names.delete(ERRORS);
  return [...names].sort();
}
