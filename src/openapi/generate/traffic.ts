import { latest, type Reader, type WindowParams, windowOf } from '../../reports/reader.js';
import { type ReportRow, report } from '../../reports/report.js';
import type { CountedRoute } from '../../reports/unused.js';
import type { SeriesRecord } from '../../store/store.js';
import { groupBy } from '../../support/collections.js';
import type { Contributor } from './document.js';

/** The traffic of every name, as last read from the store. */
export interface Traffic {
  since: Date;
  rows: Map<string, ReportRow[]>;
  paths: Map<string, SeriesRecord[]>;
}

export async function readTraffic(reader: Reader, window: WindowParams): Promise<Traffic> {
  const rows = await report(reader, window);
  const paths = await reader.store.paths(undefined, reader.deadline);
  return {
    since: new Date(windowOf(window, reader.zone).from),
    rows: groupBy(rows, ({ Path }) => Path),
    paths: groupBy(paths, ({ name }) => name),
  };
}

/**
 * Gives `x-traffic` to each counted operation. An uncounted one gets none, rather than zero views.
 */
export function trafficContributor(
  { since, rows, paths }: Traffic,
  countedRoutes: CountedRoute[],
): Contributor {
  const counters = groupBy(countedRoutes, ({ path }) => path);

  return ({ method, names }) => {
    const isSeen = (name: string): boolean =>
      paths.get(name)?.some(({ lastSeen }) => method in lastSeen) ?? false;
    // A request that is counted under its route and under an alias is still one request.
    const sources = names.flatMap((name) => {
      const counted = counters.get(name)?.find((each) => [method, 'ALL'].includes(each.method));
      return (counted?.names ?? [name]).find(isSeen) ?? (counted ? name : []);
    });
    if (sources.length === 0) return undefined;

    const distinct = [...new Set(sources)];
    const views = distinct
      .flatMap((name) => rows.get(name) ?? [])
      .reduce((sum, row) => sum + (row.Method === method ? row.Views : 0), 0);
    const records = distinct.flatMap((name) => paths.get(name) ?? []);
    const last = latest(records.map(({ lastSeen }) => lastSeen[method]));
    return {
      'x-traffic': { views, since, lastSeen: Number.isFinite(last) ? new Date(last) : null },
    };
  };
}
