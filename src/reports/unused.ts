import type { LastSeen } from '../store/store.js';
import { UNKNOWN_METHOD } from '../store/sums.js';
import { compareText, groupBy } from '../support/collections.js';
import type { Warning } from '../support/notifier.js';
import { type DateRange, latest, type Reader, type WindowParams, windowOf } from './reader.js';

const NAMED_IN_WARNING = 3;

/** A route that a counter would see traffic on. */
export interface CountedRoute {
  path: string;
  method: string;
  /** Its path, and any other names that it counts under. */
  names: string[];
}

/** Why a route cannot be judged, in words for its owner. */
export const LEFT_OUT_REASONS = {
  'no-counter':
    'No counter is known to stand in front of it. Add CountAll before it. A CountAll inside a wrapper is known from its first request.',
  'unknown-mount':
    'The path of one of its mounts is not known for sure. Import traffic-counter before the routers are mounted.',
  'express-not-hooked':
    'It belongs to a copy of Express whose requests were not all seen. Pass its app or router to listRoutes at start-up.',
  'served-under-prefix':
    'Another app or server passes requests to this one under a path, so it counts under a longer name. Ask about the outermost app.',
} as const;

export type LeftOutReason = keyof typeof LEFT_OUT_REASONS;

export interface LeftOutRoute {
  path: string;
  method: string;
  reason: LeftOutReason;
}

/** Every route of an app, as plain data. Only the counted ones can be called unused. */
export interface RouteInventory {
  /** When the counter's first middleware was made. It stands in for routes that the store lacks. */
  since: number;
  counted: CountedRoute[];
  leftOut: LeftOutRoute[];
}

export interface UnusedRoute {
  Path: string;
  Method: string;
  /** Right to the minute. Null if it was never seen. */
  LastSeen: Date | null;
  /** Nothing is known of its use before this. */
  CountedSince: Date;
}

/** Judges by when each route was last seen, which outlives its buckets. It needs no running app. */
export async function unusedRoutes(
  { store, deadline, zone }: Reader,
  inventory: RouteInventory,
  params: WindowParams | DateRange,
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

  return inventory.counted
    .flatMap(({ path, method, names }): UnusedRoute[] => {
      const records = names.flatMap((name) => history.get(name) ?? []);
      const lastSeen = latest(records.flatMap((record) => timesFor(method, record.lastSeen)));
      if (lastSeen >= from) return [];
      const since =
        records.length > 0 ? Math.min(...records.map((record) => record.since)) : inventory.since;
      const LastSeen = Number.isFinite(lastSeen) ? new Date(lastSeen) : null;
      return [{ Path: path, Method: method, LastSeen, CountedSince: new Date(since) }];
    })
    .sort((a, b) => compareText(a.Path, b.Path) || compareText(a.Method, b.Method));
}

/** Names a few of the routes for each reason. */
export function leftOutWarning(leftOut: LeftOutRoute[]): Warning {
  const groups = Array.from(
    groupBy(leftOut, ({ reason }) => reason),
    ([reason, routes]) => {
      const named = routes
        .slice(0, NAMED_IN_WARNING)
        .map(({ method, path }) => `${method} ${path}`);
      const others = routes.length - named.length;
      return `${named.join(', ')}${others > 0 ? ` and ${others} more` : ''}: ${LEFT_OUT_REASONS[reason]}`;
    },
  );
  return {
    code: 'TC_ROUTES_LEFT_OUT',
    message: `The unused routes leave out ${leftOut.length} route(s) whose use cannot be known. ${groups.join(' ')}`,
  };
}

function timesFor(method: string, lastSeen: LastSeen): (number | undefined)[] {
  if (method === 'ALL') return Object.values(lastSeen);
  return [lastSeen[method], lastSeen[UNKNOWN_METHOD], method === 'GET' ? lastSeen.HEAD : undefined];
}
