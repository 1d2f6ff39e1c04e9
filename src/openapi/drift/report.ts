import { compareText } from '../../support/collections.js';

/** The route or operation that an entry of a drift report is about. */
export interface DriftEntry {
  method: string;
  path: string;
}

/** Where an app and its OpenAPI document disagree. */
export interface DriftReport {
  /** Routes that the document lacks, by the names that they are counted under. */
  undocumentedRoutes: { method: string; path: string }[];
  /** Operations that no route serves. Here and below, `path` is the document's. */
  missingOperations: { method: string; path: string }[];
  /** Statuses that were sent but are not documented, the commonest first. */
  undocumentedStatuses: { method: string; path: string; status: number; views: number }[];
  /** Deprecated operations that were called, the commonest first. */
  deprecatedInUse: { method: string; path: string; views: number }[];
  /** The rules that a validator saw broken, the commonest first. */
  violations: { method: string; path: string; place: string; rule: string; count: number }[];
}

export function byPathAndMethod(a: DriftEntry, b: DriftEntry): number {
  return compareText(a.path, b.path) || compareText(a.method, b.method);
}
