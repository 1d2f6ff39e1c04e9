import type { Request } from 'express';
import { findMatchingRoute } from '../../express/find-matching-route.js';
import type { RouteNode } from '../../express/route-node.js';
import type { RoutingState } from '../../express/routing-state.js';
import type { Spec } from '../loader/load.js';
import { variablesIn } from '../loader/servers.js';
import { type Endpoint, endpointsOf, scopeOf } from './coverage.js';
import { checksOf, type OperationChecks } from './operation-checks.js';
import type { ValidatorSettings } from './options.js';
import { type PathMatch, PathTree } from './path-tree.js';
import { templatesAt } from './route-templates.js';
import { Security, type SecurityCheck } from './security.js';

/** An endpoint with its checks. */
export interface CompiledEndpoint extends Endpoint {
  /** The names in its path, in order. */
  readonly variables: string[];
  readonly security: SecurityCheck | undefined;
  readonly checks: () => OperationChecks;
}

/** A document's operations with their checks, by the URLs that they serve. */
export class CompiledSpec {
  readonly endpoints: Endpoint[];
  readonly #inScope: (path: string) => boolean;
  readonly #paths = new PathTree<CompiledEndpoint>();

  constructor(spec: Spec, settings: ValidatorSettings) {
    const { root, operations } = spec;
    const enforces = settings.mode === 'enforce';
    const security =
      enforces && settings.security ? new Security(root, settings.security) : undefined;
    const checks = checksOf(spec, settings);

    this.endpoints = operations.flatMap((operation, index) => {
      const compiled = {
        variables: variablesIn(operation.path),
        security: security?.checkOf(operation),
        checks: checks[index] as () => OperationChecks,
      };
      const endpoints = endpointsOf([operation], settings.basePath);
      for (const endpoint of endpoints)
        this.#paths.add(operation.method, endpoint.name, { ...endpoint, ...compiled });
      return endpoints;
    });
    this.#inScope = scopeOf(this.endpoints);
  }

  find(method: string, path: string): PathMatch<CompiledEndpoint> | undefined {
    return this.#paths.find(method, path.split('/'));
  }

  /**
   * For a request that has no operation: its route, if the document ought to describe that route.
   */
  routeOf(req: Request, state: RoutingState, path: string): RouteNode | undefined {
    if (req.method === 'OPTIONS' && req.headers['access-control-request-method']) return undefined;
    if (state.node.segment?.kind === 'route') return state.node;
    try {
      return this.#inScope(path) ? findMatchingRoute(req as never, state, req.method) : undefined;
    } catch {
      // A parameter does not decode, which Express refuses by itself.
      return undefined;
    }
  }

  /** Where a route ends in a wildcard, the last variable of its operation takes slashes too. */
  findByWildcard(
    method: string,
    path: string,
    route: RouteNode,
  ): PathMatch<CompiledEndpoint> | undefined {
    const [template] = templatesAt(route);
    if (!template?.parameters.at(-1)?.wildcard || !template.path.endsWith('}')) return undefined;
    const segments = path.split('/');
    const tail = segments.splice(template.path.split('/').length - 1).join('/');
    return this.#paths.find(method, [...segments, tail]);
  }
}
