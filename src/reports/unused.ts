import type { LastSeen } from '../store/store.js';
import { UNKNOWN_METHOD } from '../store/sums.js';
import { compareText, groupBy } from '../support/collections.js';
import { latest, type Reader, type WindowParams, windowOf } from './reader.js';

/** A route that a counter would see traffic on. */
export interface CountedRoute {
  path: string;
  method: string;
  /** Its path, and any aliases that it counts under. */
  names: string[];
}

export interface UnusedRoute {
  Path: string;
  Method: string;
  /** Right to the minute. Null if it was never seen. */
  LastSeen: Date | null;
  /** Nothing is known of its use before this. */
  CountedSince: Date;
}

/**
 * Judges by when each route was last seen, which outlives its buckets. `countedSince` stands in
 * for a route that the store has not heard of.
 */
export async function unusedRoutes(
  { store, deadline, zone }: Reader,
  routes: CountedRoute[],
  params: WindowParams,
  countedSince: number,
): Promise<UnusedRoute[]> {
  const { from } = windowOf(params, zone);
  const paths = await store.paths(undefined, deadline);
  const notes = await store.routeNotes(deadline);
  const history = groupBy(
    [
      ...paths.map(({ name, firstSeen, lastSeen }) => ({ name, since: firstSeen, lastSeen })),
      ...notes.map(({ name, since, lastRun }) => ({ name, since, lastSeen: lastRun })),
    ],
    ({ name }) => name,
  );

  return routes
    .flatMap(({ path, method, names }): UnusedRoute[] => {
      const records = names.flatMap((name) => history.get(name) ?? []);
      const lastSeen = latest(records.flatMap((record) => timesFor(method, record.lastSeen)));
      if (lastSeen >= from) return [];
      const since =
        records.length > 0 ? Math.min(...records.map((record) => record.since)) : countedSince;
      const LastSeen = Number.isFinite(lastSeen) ? new Date(lastSeen) : null;
      return [{ Path: path, Method: method, LastSeen, CountedSince: new Date(since) }];
    })
    .sort((a, b) => compareText(a.Path, b.Path) || compareText(a.Method, b.Method));
}

function timesFor(method: string, lastSeen: LastSeen): (number | undefined)[] {
  if (method === 'ALL') return Object.values(lastSeen);
  return [lastSeen[method], lastSeen[UNKNOWN_METHOD], method === 'GET' ? lastSeen.HEAD : undefined];
}
