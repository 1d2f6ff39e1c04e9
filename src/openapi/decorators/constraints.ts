import type { IRoute, IRouter, RequestHandler } from 'express';
import { constraintSchema } from '../generate/path-parameters.js';
import type { Json } from '../generate/types.js';

/** A route, with the guards and parameters that enforce and describe its path's constraints. */
export interface Constrained {
  route: IRoute;
  guards: RequestHandler[];
  parameters: Json[];
}

const CONSTRAINT = /:(\w+)\(((?:\\.|[^\\()]|\((?:\\.|[^\\()])*\))+)\)/g;

/** Adds a route. Express 5 refuses `/:id([0-9]+)`, so there a guard does what Express 4 would. */
export function addRoute(router: IRouter, path: string): Constrained {
  const constraints = Array.from(path.matchAll(CONSTRAINT), ([, name, pattern]) => ({
    name: name as string,
    pattern,
    matcher: new RegExp(`^(?:${pattern})$`, 'i'),
  }));
  try {
    return { route: router.route(path), guards: [], parameters: [] };
  } catch (error) {
    if (constraints.length === 0) throw error;
  }

  const guard: RequestHandler = ({ params }, _res, next) => {
    const fits = constraints.every(
      ({ name, matcher }) => params[name] === undefined || matcher.test(String(params[name])),
    );
    next(fits ? undefined : 'route');
  };
  return {
    route: router.route(path.replace(CONSTRAINT, ':$1')),
    guards: [guard],
    parameters: constraints.map(({ name, pattern }) => ({
      name,
      in: 'path',
      required: true,
      schema: constraintSchema(pattern),
    })),
  };
}
