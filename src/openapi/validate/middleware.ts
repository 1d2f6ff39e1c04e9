import type { NextFunction, Request, RequestHandler, Response } from 'express';
import type { Router } from '../../express/internals.js';
import { RequestMap } from '../../express/request-map.js';
import { routingStateOf } from '../../express/routing-state.js';
import type { Contract } from './contract.js';
import { coverage, noMatch } from './coverage.js';
import { RouteNotDefinedInOpenAPISpec } from './errors.js';
import { Inspection } from './inspection.js';
import type { Referee } from './referee.js';

/** Finds each request's operation, and starts its inspection. */
export function middlewareFor(contract: Contract, referee: Referee): RequestHandler {
  const { sampleRate, allowNotDefinedPaths } = referee.settings;
  /** The middleware can be on a request's way twice: for the app, and again behind a parser. */
  const met = new RequestMap<Inspection | 'unsampled' | 'undocumented'>();
  let compared = false;

  /** At the first request that has no operation, when the app has all its routes. */
  function compare(app: Router): void {
    compared = true;
    try {
      const warning = noMatch(coverage(app, contract.endpoints), contract.endpoints);
      if (warning) referee.warn(warning);
    } catch (error) {
      referee.failed(error);
    }
  }

  function undocumented(endpoint: string, req: Request, res: Response, next: NextFunction): void {
    const error = new RouteNotDefinedInOpenAPISpec(req.method, endpoint);
    met.set(req, 'undocumented');
    referee.tell('onMissingPath', req.method, endpoint, error);
    if (allowNotDefinedPaths) next();
    else {
      referee.tell('onRequestValidationError', error, req.method, endpoint);
      referee.refuse(error, req, res, next);
    }
  }

  return function validate(req, res, next) {
    const earlier = met.get(req);
    if (earlier === 'unsampled') return next();
    if (!earlier && sampleRate < 1 && Math.random() >= sampleRate) {
      met.set(req, 'unsampled');
      return next();
    }

    const { method, url } = req;
    const path = (req.baseUrl ?? '') + pathOf(req, url);
    let found = contract.find(method, path);
    if (!found) {
      const trace = routingStateOf(req);
      if (!compared && trace.root) compare(trace.root);
      const route = earlier === 'undocumented' ? undefined : contract.routeOf(req, trace, path);
      if (!route) return next();
      found = contract.findByWildcard(method, path, route);
      if (!found) return undocumented(route.name, req, res, next);
    }

    if (earlier instanceof Inspection && earlier.endpoint === found.target)
      return earlier.resume(next);
    const inspection = new Inspection(referee, found.target, method, req, res);
    met.set(req, inspection);
    inspection.start(url, found.values, next);
  };
}

/** Express reads an unusual target with another parser, and the path must be the one it routes by. */
function pathOf(req: Request, url: string): string {
  if (url[0] !== '/' || url.includes('#')) return req.path ?? '';
  const query = url.indexOf('?');
  return query === -1 ? url : url.slice(0, query);
}
