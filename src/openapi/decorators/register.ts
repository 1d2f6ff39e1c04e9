import type { IRouter, RequestHandler } from 'express';
import { boolean, check, func, optional, options } from '../../support/checks.js';
import { argumentError, show } from '../../support/errors.js';
import type { OpenApiMiddleware } from '../generate/api.js';
import { mergeOperations } from '../generate/merge.js';
import { openapi } from '../generate/openapi.js';
import { withoutFinalSlash } from '../generate/servers.js';
import type { Json, Operation } from '../generate/types.js';
import { addRoute } from './constraints.js';
import { type MemberMetadata, type Metadata, metadataOf } from './metadata.js';

/** The third argument of `registerControllers`. */
export interface RegisterOptions {
  /** The result of `openapi()` that holds the components. Default: one of its own. */
  openapi?: OpenApiMiddleware;
  /** Checks requests as `.validPath()` does, after the route's middleware. Default: false. */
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

/**
 * Adds the routes of controllers to an app or router, with their descriptions. A controller is an
 * instance, or a class that takes no arguments.
 *
 * @example
 * const oapi = openapi();
 * app.use(oapi);
 * registerControllers(app, [Users], { openapi: oapi, validate: true });
 */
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
        // The check comes after the middleware, which may parse the body or authenticate.
        route[method](...guards, ...shared.middleware, ...member.middleware, annotation, handler);
      }
    }
  }
  return target;
}

/**
 * A subclass keeps its base's middleware, which may be a guard, but overrides its paths and method.
 */
function routesOf(instance: object): { shared: Metadata; members: MemberMetadata[] } {
  const chain = metadataOf(instance?.constructor);
  const byName = new Map(chain.toReversed().flatMap(({ members }) => [...members]));
  const members = [...byName.values()].filter(({ paths }) => paths.length > 0);
  if (members.length === 0) {
    throw argumentError(
      `${show(instance)} has no routes. Put @path('/...') on at least one of its methods.`,
      'TC_OPENAPI_DECORATOR',
    );
  }
  const classes = chain.flatMap(({ own }) => own ?? []);
  const shared = {
    paths: classes.find(({ paths }) => paths.length > 0)?.paths ?? [],
    method: classes.find(({ method }) => method)?.method,
    middleware: classes.toReversed().flatMap(({ middleware }) => middleware),
    parts: classes.flatMap(({ parts }) => parts),
  };
  return { shared, members };
}

function pathsOf(shared: Metadata, member: Metadata): string[] {
  const prefixes = shared.paths.length > 0 ? shared.paths.map(withoutFinalSlash) : [''];
  return prefixes.flatMap((prefix) =>
    member.paths.map((path) => prefix + (path === '/' ? '' : path) || '/'),
  );
}

function describe(
  shared: Metadata,
  { name, parts }: MemberMetadata,
  parameters: Json[],
): Operation {
  const defaults = {
    operationId: typeof name === 'string' ? name.replace('#', '') : undefined,
    parameters,
  };
  const layers = [...parts, ...shared.parts, defaults];
  const tags = [...shared.parts, ...parts].flatMap((part) => (part.tags as string[]) ?? []);
  return { ...mergeOperations(layers, undefined), tags };
}

function handlerFor(instance: object, { name, get }: MemberMetadata): RequestHandler {
  const run = func<RequestHandler>()(get(instance), `${instance.constructor.name}.${String(name)}`);
  const handler: RequestHandler = (req, res, next) => {
    const result: unknown = run.call(instance, req, res, next);
    // Express 4 would leave the rejection unhandled.
    if (result instanceof Promise)
      result.catch((error) => next(error || new Error('Rejected promise')));
  };
  return Object.defineProperty(handler, 'name', { value: String(name) });
}
