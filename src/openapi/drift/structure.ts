import { type CoveredRoute, type Endpoint, scopeOf } from '../validate/coverage.js';
import { templatesAt } from '../validate/route-templates.js';
import { byPathAndMethod, type DriftEntry, type DriftReport } from './report.js';

/** The drift that shows without any traffic. */
export function structuralDrift(
  routes: CoveredRoute[],
  endpoints: Endpoint[],
): Pick<DriftReport, 'undocumentedRoutes' | 'missingOperations'> {
  const inScope = scopeOf(endpoints);
  const served = new Set(
    routes.flatMap((route) => route.endpoints.map(({ operation }) => operation)),
  );
  return {
    undocumentedRoutes: distinct(
      routes
        .filter((route) => !route.documented && inScope(route.node.name) && !isCatchAll(route))
        .map(({ method, node }) => ({ method, path: node.name })),
    ),
    missingOperations: distinct(
      endpoints
        .filter(({ operation }) => !served.has(operation))
        .map(({ operation: { method, path } }) => ({ method, path })),
    ),
  };
}

/** A wildcard route for ALL or OPTIONS is a guard, a 404 page or CORS, so it needs no operation. */
function isCatchAll({ method, node }: CoveredRoute): boolean {
  const [template] = templatesAt(node);
  return (
    (method === 'ALL' || method === 'OPTIONS') && template?.parameters.at(-1)?.wildcard === true
  );
}

function distinct(entries: DriftEntry[]): DriftEntry[] {
  const byText = new Map(entries.map((entry) => [`${entry.method} ${entry.path}`, entry]));
  return [...byText.values()].sort(byPathAndMethod);
}
