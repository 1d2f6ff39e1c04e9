import type { DeclaredRoute } from '../../express/declared-routes.js';
import type { RouteNode } from '../../express/route-node.js';
import { groupBy } from '../../support/collections.js';
import { type CodedError, failure, show } from '../../support/errors.js';
import type { SpecOperation } from '../loader/operations.js';
import { isUnder } from '../syntax.js';
import { pathKey, templatesAt } from './route-templates.js';

/** An operation at one of its base paths. */
export interface Endpoint {
  readonly operation: SpecOperation;
  /** The base path, then the operation's. Its violations are stored under this name. */
  readonly name: string;
}

/** A route of the app, and the endpoints that it serves. */
export interface CoveredRoute {
  readonly method: string;
  readonly node: RouteNode;
  readonly endpoints: Endpoint[];
  /** Whether every path that its expression stands for is in the document. */
  readonly documented: boolean;
}

/** `basePath` replaces the paths of the document's `servers`. */
export function endpointsOf(operations: SpecOperation[], basePath?: string): Endpoint[] {
  return operations.flatMap((operation) =>
    (basePath === undefined ? operation.bases : [basePath]).map((base) => ({
      operation,
      name: base + operation.path,
    })),
  );
}

/** Returns a test of whether a path is under one of the document's base paths. */
export function scopeOf(endpoints: Endpoint[]): (path: string) => boolean {
  const bases = endpoints.map(({ name, operation }) => name.slice(0, -operation.path.length));
  const distinct = bases.length > 0 ? [...new Set(bases)] : [''];
  return (path) => distinct.some((base) => isUnder(path.toLowerCase(), base.toLowerCase()));
}

/** Pairs routes with endpoints of the same method and path, whatever their parameters are called. */
export function coverage(routes: DeclaredRoute[], endpoints: Endpoint[]): CoveredRoute[] {
  const byPath = groupBy(endpoints, ({ name }) => pathKey(name));
  return routes.map(({ method, node }) => {
    const takes = ({ operation }: Endpoint): boolean =>
      method === 'ALL' ||
      method === operation.method ||
      [method, operation.method].sort().join() === 'GET,HEAD';
    const perPath = templatesAt(node).map(
      ({ path }) => byPath.get(pathKey(path))?.filter(takes) ?? [],
    );
    // A GET route also answers HEAD, and the operation for GET also describes HEAD.
    const describes = ({ operation }: Endpoint): boolean =>
      method !== 'GET' || operation.method === 'GET';
    const serves = ({ operation }: Endpoint): boolean =>
      method !== 'HEAD' || operation.method === 'HEAD';
    return {
      method,
      node,
      endpoints: perPath.flat().filter(serves),
      documented: perPath.length > 0 && perPath.every((own) => own.some(describes)),
    };
  });
}

/** The warning for a document and an app that have nothing in common, with the likely fix. */
export function noMatchWarning(
  routes: CoveredRoute[],
  endpoints: Endpoint[],
): CodedError | undefined {
  const [first] = endpoints;
  if (!first || routes.some((route) => route.endpoints.length > 0)) return undefined;

  const paths = routes.flatMap(({ node }) => templatesAt(node).map(({ path }) => path));
  const tails = [...new Set(endpoints.map(({ operation }) => pathKey(operation.path)))];
  const prefixes = paths.flatMap((path) =>
    tails
      .filter((tail) => pathKey(path).endsWith(tail))
      .map((tail) => pathKey(path).slice(0, pathKey(path).length - tail.length)),
  );
  const [likeliest] = [...groupBy(prefixes, String)].sort(([, a], [, b]) => b.length - a.length);
  const fix = likeliest ? `Try basePath: ${show(likeliest[0] || '/')}.` : 'Set basePath.';
  return failure(
    'TC_SPEC_MATCHES_NO_ROUTE',
    `No route of the app is in the OpenAPI document, which expects paths like ${first.name}. ${fix}`,
  );
}

/** The warning for a validator that has just been added behind a route which the document has. */
export function addedLateWarning(
  routesAhead: DeclaredRoute[],
  endpoints: Endpoint[],
): CodedError | undefined {
  const ahead = coverage(routesAhead, endpoints).find((route) => route.endpoints.length > 0);
  if (!ahead) return undefined;
  return failure(
    'TC_VALIDATE_ADDED_AFTER_ROUTES',
    `validate() was added after ${ahead.method} ${ahead.node.name}, and does not see the requests that it answers. Add it before the routes.`,
  );
}
