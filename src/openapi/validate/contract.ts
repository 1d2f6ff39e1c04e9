import type { Request } from 'express';
import { findMatchingRoute } from '../../express/find-matching-route.js';
import type { RouteNode } from '../../express/route-node.js';
import type { RoutingState } from '../../express/routing-state.js';
import type { Spec } from '../spec/load.js';
import { variablesIn } from '../spec/servers.js';
import { type Endpoint, endpointsOf, scopeOf } from './coverage.js';
import { Finder, type Found } from './finder.js';
import type { Settings } from './options.js';
import { RequestCheck } from './request/check.js';
import { compileResponses, type ResponseCheck } from './response.js';
import { templatesAt } from './route-templates.js';
import { Compiler } from './schema/compiler.js';

/** An endpoint with its checks. */
export interface Guarded extends Endpoint {
  /** The names in its path, in order. */
  readonly variables: string[];
  readonly request: RequestCheck;
  readonly response: ResponseCheck | undefined;
}

/** A document with everything compiled that a request could need. */
export class Contract {
  readonly endpoints: Endpoint[];
  readonly #inScope: (path: string) => boolean;
  readonly #finder = new Finder<Guarded>();

  constructor({ root, operations }: Spec, settings: Settings) {
    const limits = {
      maxBodyBytes: settings.maxBodyBytes,
      mayWait: settings.mode === 'enforce',
    };
    const requests = new Compiler(root, 'readOnly', settings);
    const responses = settings.validateResponses && new Compiler(root, 'writeOnly', settings);

    this.endpoints = operations.flatMap((operation) => {
      const checks = {
        variables: variablesIn(operation.path),
        request: new RequestCheck(operation.node, operation.parameters, requests, limits),
        response: responses ? compileResponses(operation, responses) : undefined,
      };
      const endpoints = endpointsOf([operation], settings.basePath);
      for (const endpoint of endpoints)
        this.#finder.add(operation.method, endpoint.name, { ...endpoint, ...checks });
      return endpoints;
    });
    this.#inScope = scopeOf(this.endpoints);
  }

  find(method: string, path: string): Found<Guarded> | undefined {
    return this.#finder.find(method, path.split('/'));
  }

  /** The route that a request which `find` did not know is for, if the document should have it. */
  routeOf(req: Request, trace: RoutingState, path: string): RouteNode | undefined {
    if (req.method === 'OPTIONS' && req.headers['access-control-request-method']) return undefined;
    if (trace.node.segment?.kind === 'route') return trace.node;
    try {
      return this.#inScope(path) ? findMatchingRoute(req as never, trace, req.method) : undefined;
    } catch {
      // A parameter does not decode, which Express refuses by itself.
      return undefined;
    }
  }

  /** Where a route ends in a wildcard, the last variable of its operation takes slashes too. */
  findByWildcard(method: string, path: string, route: RouteNode): Found<Guarded> | undefined {
    const [template] = templatesAt(route);
    if (!template?.parameters.at(-1)?.wildcard || !template.path.endsWith('}')) return undefined;
    const segments = path.split('/');
    const tail = segments.splice(template.path.split('/').length - 1).join('/');
    return this.#finder.find(method, [...segments, tail]);
  }
}
