import { CLIENT_LEFT } from '../../express/response-tracker.js';
import type { ReportRow } from '../../reports/report.js';
import { compareText, ensure, groupBy, increment } from '../../support/collections.js';
import { allowsStatus, type SpecOperation } from '../loader/operations.js';
import type { CoveredRoute, Endpoint } from '../validate/coverage.js';
import { DEPRECATED, STATUS, type StoredFinding, storedName } from '../validate/findings.js';
import { byPathAndMethod, type DriftReport } from './report.js';

/** An operation's traffic, as either the counting middleware or the validator counted it. */
class OperationTraffic {
  deprecatedViews = 0;
  readonly statuses = new Map<number, number>();
  /** By the rule, a space, and the place. */
  readonly violations = new Map<string, number>();
}

type TrafficByOperation = Map<SpecOperation, OperationTraffic>;

const trafficOf = (byOperation: TrafficByOperation, operation: SpecOperation): OperationTraffic =>
  ensure(byOperation, operation, () => new OperationTraffic());

/**
 * The drift that traffic shows. The counting middleware and the validator count the same requests,
 * and an app may have only one of them, so the larger of their two numbers is used.
 */
export function trafficDrift(
  routes: CoveredRoute[],
  endpoints: Endpoint[],
  rows: ReportRow[],
  findings: StoredFinding[],
): Pick<DriftReport, 'undocumentedStatuses' | 'deprecatedInUse' | 'violations'> {
  const [counter, validator] = [fromCounts(routes, rows), fromFindings(endpoints, findings)];
  const drift: ReturnType<typeof trafficDrift> = {
    undocumentedStatuses: [],
    deprecatedInUse: [],
    violations: [],
  };

  for (const operation of new Set([...counter.keys(), ...validator.keys()])) {
    const { method, path } = operation;
    const [counted, checked] = [trafficOf(counter, operation), trafficOf(validator, operation)];
    const views = Math.max(counted.deprecatedViews, checked.deprecatedViews);
    if (operation.deprecated && views > 0) drift.deprecatedInUse.push({ method, path, views });

    for (const status of new Set([...counted.statuses.keys(), ...checked.statuses.keys()])) {
      const views = Math.max(counted.statuses.get(status) ?? 0, checked.statuses.get(status) ?? 0);
      if (!allowsStatus(operation, status))
        drift.undocumentedStatuses.push({ method, path, status, views });
    }
    for (const [text, count] of checked.violations) {
      const [rule = '', ...place] = text.split(' ');
      drift.violations.push({ method, path, place: place.join(' '), rule, count });
    }
  }

  drift.undocumentedStatuses.sort(
    (a, b) => b.views - a.views || byPathAndMethod(a, b) || a.status - b.status,
  );
  drift.deprecatedInUse.sort((a, b) => b.views - a.views || byPathAndMethod(a, b));
  drift.violations.sort(
    (a, b) =>
      b.count - a.count ||
      byPathAndMethod(a, b) ||
      compareText(a.place, b.place) ||
      compareText(a.rule, b.rule),
  );
  return drift;
}

/**
 * If one name stands for several operations, only drift that applies to all of them is reported.
 */
function fromCounts(routes: CoveredRoute[], rows: ReportRow[]): TrafficByOperation {
  const byOperation: TrafficByOperation = new Map();
  const byName = groupBy(routes, ({ node }) => node.name);
  for (const { Path, Method, Views, Statuses } of rows) {
    const served = (byName.get(Path) ?? []).flatMap((route) => route.endpoints);
    const taking = (wanted: string): SpecOperation[] =>
      served.map(({ operation }) => operation).filter(({ method }) => method === wanted);
    const operations = taking(Method === 'HEAD' && taking('HEAD').length === 0 ? 'GET' : Method);
    if (!operations[0]) continue;

    const traffic = trafficOf(byOperation, operations[0]);
    if (operations.every(({ deprecated }) => deprecated)) traffic.deprecatedViews += Views;
    for (const [text, views] of Object.entries(Statuses)) {
      const status = Number(text);
      if (status !== CLIENT_LEFT && !operations.some((each) => allowsStatus(each, status)))
        increment(traffic.statuses, status, views);
    }
  }
  return byOperation;
}

/** The store may also hold the findings of other documents, and of operations that are gone. */
function fromFindings(endpoints: Endpoint[], findings: StoredFinding[]): TrafficByOperation {
  const byOperation: TrafficByOperation = new Map();
  const operations = new Map(
    endpoints.map((each) => [`${each.operation.method} ${storedName(each)}`, each.operation]),
  );
  for (const { name, method, rule, place, count } of findings) {
    const operation = operations.get(`${method} ${name}`);
    if (!operation) continue;
    const traffic = trafficOf(byOperation, operation);
    if (rule === DEPRECATED.rule) traffic.deprecatedViews += count;
    else if (rule === STATUS) increment(traffic.statuses, Number(place.split('.')[1]), count);
    else increment(traffic.violations, `${rule} ${place}`, count);
  }
  return byOperation;
}
