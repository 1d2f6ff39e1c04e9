import { type CoveredRoute, type Endpoint, scopeOf } from '../validate/coverage.js';
import { templatesAt } from '../validate/route-templates.js';
import { bySubject, type DriftReport, type Subject } from './report.js';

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

/** Such a route is a guard, a 404 page or CORS, and no operation. */
function isCatchAll({ method, node }: CoveredRoute): boolean {
  const [template] = templatesAt(node);
  return (
    (method === 'ALL' || method === 'OPTIONS') && template?.parameters.at(-1)?.wildcard === true
  );
}

function distinct(subjects: Subject[]): Subject[] {
  const byText = new Map(subjects.map((subject) => [`${subject.method} ${subject.path}`, subject]));
  return [...byText.values()].sort(bySubject);
}
