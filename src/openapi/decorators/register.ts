import type { IRouter, RequestHandler } from 'express';
import { boolean, check, func, optional, options } from '../../support/checks.js';
import { argumentError, show } from '../../support/errors.js';
import type { OpenApiMiddleware } from '../generate/api.js';
import { mergeOperations } from '../generate/merge.js';
import { openapi } from '../generate/openapi.js';
import { trimmed } from '../generate/servers.js';
import type { Json, Operation } from '../generate/types.js';
import { addRoute } from './constraints.js';
import { type MemberNotes, type Notes, notesOf } from './metadata.js';

/** The third argument of `registerControllers`. */
export interface RegisterOptions {
  /** The result of `openapi()` that holds the components. Default: one of its own. */
  openapi?: OpenApiMiddleware;
  /** Whether requests that break a description are refused, as by `.validPath()`. Default: false. */
  validate?: boolean;
}

const checkOptions = options<RegisterOptions>({
  openapi: optional(
    check(
      'the result of openapi()',
      (value) => typeof value === 'function' && 'validPath' in value,
    ),
  ),
  validate: optional(boolean),
});
const checkRouter = check<IRouter>(
  'an Express app or router',
  (value) => typeof value === 'function' && 'route' in value,
);
const checkList = check<unknown[]>('an array of controllers', Array.isArray);

/** Adds and describes the routes of controllers: instances, or classes that take no arguments. */
export function registerControllers<Target extends Pick<IRouter, 'route'>>(
  target: Target,
  controllers: readonly object[],
  options?: RegisterOptions,
): Target {
  const router = checkRouter(target, "registerControllers's first argument");
  const { openapi: oapi = openapi(), validate } = checkOptions(
    options,
    "registerControllers's options",
  );
  const annotate = validate ? oapi.validPath : oapi.path;

  for (const given of checkList(controllers, "registerControllers's second argument")) {
    const instance =
      typeof given === 'function' && given.prototype ? Reflect.construct(given, []) : given;
    const { shared, members } = routesOf(instance);
    for (const member of members) {
      const method = (member.method ?? shared.method ?? 'get') as 'get';
      const handler = handlerFor(instance, member);
      for (const path of pathsOf(shared, member)) {
        const { route, guards, parameters } = addRoute(router, path);
        const annotation = annotate(describe(shared, member, parameters));
        // After the middleware, which may parse the body or refuse a stranger.
        route[method](...guards, ...shared.middleware, ...member.middleware, annotation, handler);
      }
    }
  }
  return target;
}

/** A subclass keeps its base's middleware, which may be a guard. Its paths and methods replace. */
function routesOf(instance: object): { shared: Notes; members: MemberNotes[] } {
  const lineage = notesOf(instance?.constructor);
  const byName = new Map(lineage.toReversed().flatMap(({ members }) => [...members]));
  const members = [...byName.values()].filter(({ paths }) => paths.length > 0);
  if (members.length === 0) {
    throw argumentError(
      `${show(instance)} has no routes. Put @path('/...') on at least one of its methods.`,
      'TC_OPENAPI_DECORATOR',
    );
  }
  const classes = lineage.flatMap(({ own }) => own ?? []);
  const shared = {
    paths: classes.find(({ paths }) => paths.length > 0)?.paths ?? [],
    method: classes.find(({ method }) => method)?.method,
    middleware: classes.toReversed().flatMap(({ middleware }) => middleware),
    parts: classes.flatMap(({ parts }) => parts),
  };
  return { shared, members };
}

function pathsOf(shared: Notes, member: Notes): string[] {
  const prefixes = shared.paths.length > 0 ? shared.paths.map(trimmed) : [''];
  return prefixes.flatMap((prefix) =>
    member.paths.map((path) => prefix + (path === '/' ? '' : path) || '/'),
  );
}

function describe(shared: Notes, { name, parts }: MemberNotes, parameters: Json[]): Operation {
  const defaults = {
    operationId: typeof name === 'string' ? name.replace('#', '') : undefined,
    parameters,
  };
  const layers = [...parts, ...shared.parts, defaults];
  const tags = [...shared.parts, ...parts].flatMap((part) => (part.tags as string[]) ?? []);
  return { ...mergeOperations(layers, undefined), tags };
}

function handlerFor(instance: object, { name, get }: MemberNotes): RequestHandler {
  const run = func<RequestHandler>()(get(instance), `${instance.constructor.name}.${String(name)}`);
  const handler: RequestHandler = (req, res, next) => {
    const result: unknown = run.call(instance, req, res, next);
    // Express 4 would leave the rejection unhandled.
    if (result instanceof Promise)
      result.catch((error) => next(error || new Error('Rejected promise')));
  };
  return Object.defineProperty(handler, 'name', { value: String(name) });
}
