import type { NextFunction, Request, RequestHandler, Response } from 'express';
import { declaredRoutes } from '../../express/declared-routes.js';
import type { Router } from '../../express/internals.js';
import { RequestMap } from '../../express/request-map.js';
import { routingStateOf } from '../../express/routing-state.js';
import type { CompiledSpec } from './compiled-spec.js';
import { coverage, noMatchWarning } from './coverage.js';
import { RouteNotDefinedInOpenAPISpec } from './errors.js';
import { RequestValidation } from './request-validation.js';
import type { ViolationHandler } from './violation-handler.js';

/** Finds each request's operation, and starts its validation. */
export function middlewareFor(
  compiled: CompiledSpec,
  violationHandler: ViolationHandler,
): RequestHandler {
  const { sampleRate, allowNotDefinedPaths } = violationHandler.settings;
  /** A request can reach the middleware twice: at the app, and again behind a body parser. */
  const states = new RequestMap<RequestValidation | 'unsampled' | 'undocumented'>();
  let compared = false;

  /** Warns if no route is in the document. Runs at a request, when the app has all its routes. */
  function warnIfNoRouteMatches(app: Router): void {
    compared = true;
    try {
      const warning = noMatchWarning(
        coverage(declaredRoutes(app), compiled.endpoints),
        compiled.endpoints,
      );
      if (warning) violationHandler.warn(warning);
    } catch (error) {
      violationHandler.failed(error);
    }
  }

  function undocumented(endpoint: string, req: Request, res: Response, next: NextFunction): void {
    const error = new RouteNotDefinedInOpenAPISpec(req.method, endpoint);
    states.set(req, 'undocumented');
    violationHandler.callHook('onMissingPath', req.method, endpoint, error);
    if (allowNotDefinedPaths) next();
    else {
      violationHandler.callHook('onRequestValidationError', error, req.method, endpoint);
      violationHandler.refuse(error, req, res, next);
    }
  }

  return function validate(req, res, next) {
    const earlier = states.get(req);
    if (earlier === 'unsampled') return next();
    if (!earlier && sampleRate < 1 && Math.random() >= sampleRate) {
      states.set(req, 'unsampled');
      return next();
    }

    const { method, url } = req;
    const path = pathOf(req);
    if (violationHandler.ignores(path)) return next();
    let found = compiled.find(method, path);
    if (!found) {
      const state = routingStateOf(req);
      if (!compared && state.root) warnIfNoRouteMatches(state.root);
      const route = earlier === 'undocumented' ? undefined : compiled.routeOf(req, state, path);
      if (!route) return next();
      found = compiled.findByWildcard(method, path, route);
      if (!found) return undocumented(route.name, req, res, next);
    }

    if (earlier instanceof RequestValidation && earlier.endpoint === found.target)
      return earlier.resume(next);
    const validation = new RequestValidation(violationHandler, found.target, method, req, res);
    states.set(req, validation);
    validation.start(url, found.values, next);
  };
}

/** The path that Express routes by. It parses an absolute URL, or one with `#`, in another way. */
export function pathOf(req: Request): string {
  const { url, baseUrl = '' } = req;
  if (url[0] !== '/' || url.includes('#')) return baseUrl + (req.path ?? '');
  const query = url.indexOf('?');
  return baseUrl + (query === -1 ? url : url.slice(0, query));
}
