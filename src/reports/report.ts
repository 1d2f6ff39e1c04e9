import { compareText } from '../support/collections.js';
import { type Reader, sourcesFor, type WindowParams, windowOf } from './reader.js';
import { type Summary, splitByMethod, summarize } from './summary.js';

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
export async function report(reader: Reader, params: ReportParams): Promise<ReportRow[]> {
  const window = windowOf(params, reader.zone);
  const sources = await sourcesFor(reader, params.Path, params.TimeUnit, window);
  const rows = await reader.store.sum(
    { window, sources, latency: true, byName: true },
    reader.deadline,
  );
  return rows
    .flatMap(({ name = '', sums }) =>
      Array.from(splitByMethod(sums), ([Method, own]) => ({
        Path: name,
        Method,
        ...summarize(own),
      })),
    )
    .sort(
      (a, b) => b.Views - a.Views || compareText(a.Path, b.Path) || compareText(a.Method, b.Method),
    );
}
