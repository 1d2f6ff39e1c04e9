import type { Request as AppRequest } from 'express';
import { instrument } from './instrument.js';
import { routerOf, unwrap } from './internals.js';
import { enterRouter, type RoutingState, routingStateOf } from './routing-state.js';

/**
 * A middleware that is given no app first meets another copy of Express at a request. That request
 * can still be followed if the middleware sits in the outermost router.
 */
export function followLate(req: AppRequest, middleware: unknown): RoutingState {
  const app = unwrap(req.app);
  const router = app && instrument(app) && !req.baseUrl ? routerOf(app) : undefined;
  if (router?.stack.some((layer) => layer.handle === middleware)) enterRouter(router, req);
  return routingStateOf(req);
}
