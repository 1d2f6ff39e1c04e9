import type { Request } from 'express';
import { routingStateOf } from '../../../express/routing-state.js';
import type { CompiledEndpoint } from '../compiled-spec.js';
import { pathKey, templatesAt } from '../route-templates.js';

/**
 * Puts the path's typed values in `req.params`, under the route's own names. Express replaces that
 * object at every layer, and the route may be yet to come, so this happens as it is read.
 */
export function typeParams(
  req: Request,
  endpoint: CompiledEndpoint,
  typed: Record<string, unknown>,
): void {
  if (endpoint.variables.length === 0) return;
  const state = routingStateOf(req);
  let params: Record<string, unknown> = req.params;
  let done: unknown;

  function get(): unknown {
    const { node } = state;
    if (done === params || !params || node.segment?.kind !== 'route') return params;
    done = params;
    const template = templatesAt(node).find(({ path }) => pathKey(path) === pathKey(endpoint.name));
    template?.parameters.forEach(({ expressName }, index) => {
      const value = typed[endpoint.variables[index] as string];
      if (value !== undefined && typeof params[expressName] === 'string')
        params[expressName] = value;
    });
    return params;
  }

  function set(value: Record<string, unknown>): void {
    params = value;
  }

  Object.defineProperty(req, 'params', { get, set, configurable: true, enumerable: true });
}
