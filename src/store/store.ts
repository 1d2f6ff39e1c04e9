import type { CodedError } from '../support/errors.js';
import type { TimeUnit } from '../time/units.js';
import type { Sums } from './sums.js';

// Times are milliseconds since the epoch throughout.

/** Takes the names and breakdown values that are past a limit, so that totals stay exact. */
export const OTHER = '(other)';

/** Latest time per method. */
export type LastSeen = Record<string, number>;

export interface SeriesKey {
  name: string;
  unit: TimeUnit;
}

export interface BucketKey extends SeriesKey {
  start: number;
  expires: number;
}

/** What one bucket gained since it was last written. */
export interface Delta extends BucketKey {
  /** Views and statuses. */
  counts: Sums;
  /** Histogram bins and total duration. */
  latency: Sums;
  breakdowns: BreakdownDelta[];
  /** Present when a process first writes a bucket, and then once a minute. */
  seen?: { first: number; last: LastSeen };
}

export interface BreakdownDelta {
  dimension: string;
  /** Includes what was folded into `(other)`, which is the total less the values. */
  total: Sums;
  values: Map<string, Sums>;
}

/** What is known of a declared route apart from its counts. */
export interface RouteNote {
  name: string;
  /** Since when a counter has been in front of it. */
  since: number;
  /** Its runs that were skipped, or counted under another name. */
  lastRun: LastSeen;
}

/** Applied once, however often it is written. A writer sends its batches one at a time. */
export interface Batch {
  writer: string;
  sequence: number;
  deltas: Delta[];
  routes: RouteNote[];
  /** The most values that a bucket keeps per breakdown. */
  maxValues: number;
}

/** A document that the store will never accept. */
export interface Refusal {
  name: string;
  /** Requests that are lost with it. */
  views: number;
  reason: string;
}

export interface SeriesRecord extends SeriesKey {
  firstSeen: number;
  lastSeen: LastSeen;
  /** When its newest bucket expires. */
  expires: number;
}

/** Buckets that start from `from` to `to`, both inclusive, and have not expired at `now`. */
export interface Window {
  from: number;
  to: number;
  now: number;
}

export interface SumQuery {
  window: Window;
  sources: SeriesKey[];
  /** Also sum the histograms, which is most of the work. */
  latency?: boolean;
  /** A row per name. */
  byName?: boolean;
  /** A row per bucket, or per stretch between ascending edges, the first at or before `from`. */
  byTime?: 'bucket' | number[];
}

export interface SumRow {
  name?: string;
  start?: number;
  sums: Sums;
}

/** A breakdown that a path has in one unit. */
export interface StoredDimension {
  dimension: string;
  unit: TimeUnit;
}

export interface BreakdownQuery {
  window: Window;
  sources: SeriesKey[];
  dimension: string;
  /** The keys to add up: `VIEWS`, or statuses. */
  keys: string[];
  byName?: boolean;
  limit: number;
}

export interface BreakdownRow {
  name?: string;
  value: string;
  views: number;
}

/** A small piece of JSON that processes share, such as an alert's state. */
export interface State {
  key: string;
  /** Counts the writes; 0 stands for a state that does not exist yet. */
  version: number;
  json: string;
}

/** Bounds one operation. The signal fires when the time is up. */
export interface Deadline {
  signal: AbortSignal;
  ms: number;
}

export interface Store {
  /** Why the store may be out of reach, if that is known. */
  connectionError?(): Error | undefined;
  /** Throws if the data has a newer format than this release knows. */
  verify(deadline: Deadline): Promise<void>;
  /** Verifies, and makes the store ready for writes. Returns warnings. */
  prepare(deadline: Deadline): Promise<CodedError[]>;
  /** If it throws, any part of the batch may have been applied: write the same batch again. */
  write(batch: Batch, deadline: Deadline): Promise<Refusal[]>;
  /** Forgets a writer whose every write was acknowledged, and that will send no more. */
  retire(writer: string, deadline: Deadline): Promise<void>;

  paths(name: string | undefined, deadline: Deadline): Promise<SeriesRecord[]>;
  routeNotes(deadline: Deadline): Promise<RouteNote[]>;
  /** In no particular order. */
  sum(query: SumQuery, deadline: Deadline): Promise<SumRow[]>;
  breakdownSources(dimension: string, window: Window, deadline: Deadline): Promise<SeriesKey[]>;
  /** In no particular order. */
  dimensions(name: string, window: Window, deadline: Deadline): Promise<StoredDimension[]>;
  /** Most views first, then by value. */
  breakdown(query: BreakdownQuery, deadline: Deadline): Promise<BreakdownRow[]>;

  states(keyPrefix: string, deadline: Deadline): Promise<State[]>;
  /** Stores `json` if the state is still at `version`, and says whether it was. */
  swapState(state: State, deadline: Deadline): Promise<boolean>;
}
