import { chunks } from '../../support/collections.js';
import type { TimeUnit } from '../../time/units.js';
import type { RouteNote } from '../store.js';
import type { Sums } from '../sums.js';

// What one flush stores, as JSON. It is part of the storage format. Rows are arrays, because every
// byte also goes into the oplog.

export interface Entry {
  /** The most values that a bucket keeps per breakdown. */
  maxValues: number;
  release?: string;
  groups: Group[];
  routes?: RouteNote[];
  errors?: ErrorNote[];
}

/** What some names gained in the same buckets. A number is negative where a request has moved. */
export interface Group {
  /** The key of a `UnitSet`. */
  units: string;
  buckets: [unit: TimeUnit, start: number, expires: number][];
  /** When the first of its requests may have come. */
  since: number;
  /** When the latest did. */
  until: number;
  counts: CountRow[];
  values: ValueRow[];
}

export type CountRow = [
  name: string,
  method: string,
  views: number,
  microseconds: number,
  /** A status, its count, the next status, and so on. */
  statuses: number[],
  /** Likewise for the bins of the histogram. */
  bins: number[],
  /** Present when a process first writes a bucket, and then once a minute. */
  seen?: [first: number, last: number],
];

export type ValueRow = [
  name: string,
  breakdown: string,
  total: Sums,
  values: [value: string, counts: Sums][],
];

/** An error group's description. Its counts are values of the breakdown `ERRORS`. */
export interface ErrorNote {
  id: string;
  firstSeen: number;
  lastSeen: number;
  /** When the counts of these requests expire. */
  expires: number;
  /** Present when a process first meets the error, and then once a minute. */
  text?: { name: string; message: string; stack: string };
}

const ROWS_PER_PIECE = 100;

/** Parses entries, and cuts them into pieces that are each quick to add up. The order stays. */
export function* inSmallPieces(stored: { json: string }[]): Generator<Entry> {
  for (const { json } of stored) {
    const { groups, routes, errors, ...header }: Entry = JSON.parse(json);
    for (const group of groups) {
      for (const counts of chunks(group.counts, ROWS_PER_PIECE))
        yield { ...header, groups: [{ ...group, counts, values: [] }] };
      for (const values of chunks(group.values, ROWS_PER_PIECE))
        yield { ...header, groups: [{ ...group, counts: [], values }] };
    }
    yield { ...header, groups: [], routes, errors };
  }
}
