import { compareText } from '../support/collections.js';
import { forEachSliced } from '../support/time-slice.js';
import { type Checked, type Reader, type WindowParams, windowOf } from './reader.js';
import { selectCounts, warnOfGaps } from './stitch/select.js';
import { sumBy } from './sum.js';
import { type Summary, summarize } from './summary.js';

export interface ReportParams extends WindowParams {
  /** Default: all paths. */
  Path?: string;
}

export interface ReportRow extends Summary {
  Path: string;
  Method: string;
}

export async function pathNames({ store, deadline }: Reader): Promise<string[]> {
  const paths = await store.paths(undefined, deadline);
  return [...new Set(paths.map(({ name }) => name))].sort();
}

/** One row per path and method, the busiest first. */
export async function report(reader: Reader, params: Checked<ReportParams>): Promise<ReportRow[]> {
  const window = windowOf(params, reader.zone);
  const selection = await selectCounts(reader, { window, path: params.Path, eachName: true });
  const options = { now: window.now, latency: true };
  const totals = await sumBy(reader, warnOfGaps(reader, selection), options, ({ name }) => name);

  const rows: ReportRow[] = [];
  await forEachSliced(totals, ([Path, total]) => {
    for (const Method of total.methods())
      rows.push({ Path, Method, ...summarize(total.requests(Method)) });
  });
  return rows.sort(
    (a, b) => b.Views - a.Views || compareText(a.Path, b.Path) || compareText(a.Method, b.Method),
  );
}
