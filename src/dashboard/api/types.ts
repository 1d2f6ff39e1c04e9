// What the server sends and the page reads. Times are ISO 8601, and every `to` is exclusive.

export interface PageSettings {
  title: string;
  note: string | undefined;
  drift: boolean;
}

export type UnitName = 'minute' | 'hour' | 'day' | 'month';
export type StepName = UnitName | '5 minutes' | '30 days';

/** A span of time. */
export interface Stretch {
  from: string;
  to: string;
}

export interface Figures {
  views: number;
  statuses: Record<number, number>;
  /** The share of answered requests that got a 5xx. */
  errorRate: number | null;
  meanMs: number | null;
  p50Ms: number | null;
  p95Ms: number | null;
  p99Ms: number | null;
}

/** A row has its own `from` and `to`, since a path's buckets may be longer than the range. */
export interface PathRow extends Figures, Stretch {
  path: string;
  unit: UnitName;
}

export interface Report extends Stretch {
  rows: (PathRow & { method: string })[];
}

export interface RouteRow extends PathRow {
  methods: string[];
  /** Requests in each stretch of `trendStarts`. Null if the path is counted too coarsely. */
  trend: number[] | null;
}

export interface Routes extends Stretch {
  trendStarts: string[];
  rows: RouteRow[];
}

export interface Series extends Stretch {
  step: StepName;
  /** The time zone whose clock the steps follow. */
  timeZone: string;
  /** Whether the range was shorter than the buckets, and was widened to hold whole ones. */
  widened: boolean;
  /** How many paths are left out, because their buckets are too long for the range. */
  tooCoarse: number;
  /** The earliest time that counts are kept for. Null if nothing was ever counted. */
  keptSince: string | null;
  total: Figures;
  /** `complete` is false if some of it has expired, or lies before counting began. */
  previous: Figures & Stretch & { complete: boolean };
  points: (Figures & Stretch)[];
}

export interface Breakdown extends Stretch {
  by: string;
  unit: UnitName;
  values: { value: string; views: number }[];
}

export interface Breakdowns {
  breakdowns: Breakdown[];
}

export interface Unused {
  routes: { path: string; method: string; lastSeen: string | null; countedSince: string }[];
  /** How many routes have a counter in front of them. */
  counted: number;
  /** The routes whose use cannot be known, grouped by the reason. */
  leftOut: { reason: string; explanation: string; routes: { path: string; method: string }[] }[];
}

export interface ActiveAlert extends Stretch {
  name: string;
  kind: 'Silent' | 'Spike' | 'ErrorRate' | 'P95Ms';
  path: string | null;
  value: number;
  threshold: number;
  since: string;
}

export interface Alerts {
  alerts: ActiveAlert[];
}

/** A route, or an operation of the OpenAPI document. */
export interface DriftEntry {
  method: string;
  path: string;
}

/** What the page reads of `driftReport`'s result. */
export interface Drift {
  undocumentedRoutes: DriftEntry[];
  missingOperations: DriftEntry[];
  undocumentedStatuses: (DriftEntry & { status: number; views: number })[];
  deprecatedInUse: (DriftEntry & { views: number })[];
  violations: (DriftEntry & { place: string; rule: string; count: number })[];
}
