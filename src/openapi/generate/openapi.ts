import type { Request, RequestHandler } from 'express';
import { declaredRoutes } from '../../express/declared-routes.js';
import { host } from '../../express/host.js';
import { instrument, onMount } from '../../express/instrument.js';
import type { Router } from '../../express/internals.js';
import { routingStateOf } from '../../express/routing-state.js';
import { argumentError, type CodedError, failure } from '../../support/errors.js';
import { sampler } from '../observe/sampler.js';
import { Page } from '../pages/page.js';
import { redoc, swaggerUi } from '../pages/viewers.js';
import { assertCoerces } from '../validate/options.js';
import { validPath } from '../validate/valid-path.js';
import { annotate } from './annotations.js';
import type { OpenApiMiddleware } from './api.js';
import type { ComponentType } from './checks.js';
import { Generator } from './generator.js';
import { mapValues, records } from './json.js';
import { settings as checkSettings, literalPath, type OpenApiOptions } from './options.js';
import { isIdentified } from './path-parameters.js';
import { ComponentRegistry } from './registry.js';
import { documentServer } from './serve.js';
import type { BaseDocument, Json } from './types.js';

const SHORTHANDS: Record<string, ComponentType> = {
  schema: 'schemas',
  response: 'responses',
  parameters: 'parameters',
  examples: 'examples',
  requestBodies: 'requestBodies',
  headers: 'headers',
  securitySchemes: 'securitySchemes',
  links: 'links',
  callbacks: 'callbacks',
};

/**
 * Makes the middleware that generates an app's OpenAPI document, and serves it at `/openapi.json`.
 *
 * @example
 * const oapi = openapi({ info: { title: 'Shop', version: '1.0.0' } });
 * app.use(oapi);
 * app.get('/books/:id', oapi.path({ summary: 'Get a book' }), getBook);
 */
export function openapi(document?: BaseDocument, options?: OpenApiOptions): OpenApiMiddleware;
/** Like `openapi(document)`, but serves the document at `route` plus `.json`. */
export function openapi(
  route: string,
  document?: BaseDocument,
  options?: OpenApiOptions,
): OpenApiMiddleware;
export function openapi(...args: unknown[]): OpenApiMiddleware {
  refuseRequest(args, 'openapi');
  const hasRoute = typeof args[0] === 'string' || args.length > 2;
  const [route = '/openapi', base, options] = hasRoute ? args : [undefined, ...args];
  const registry = new ComponentRegistry(base);
  const settings = checkSettings(options, "openapi's options");
  assertCoerces(settings, "openapi's options");
  const generator = new Generator(registry, settings);
  const { observations } = generator;

  const documentFor = (req: Request, stripped?: string) => generator.forRequest(req, stripped);
  const pages = {
    'swagger-ui': new Page(swaggerUi, registry.document.info.title, documentFor),
    redoc: new Page(redoc, registry.document.info.title, documentFor),
  };
  const serve = documentServer(
    literalPath(route, "openapi's route"),
    documentFor,
    Object.fromEntries(settings.htmlui.map((name) => [`/${name}`, pages[name].handler()])),
  );
  const sample = observations && sampler(settings.counter, observations);

  const middleware: RequestHandler = function openapi(req, res, next) {
    generator.root ??= routingStateOf(req).root;
    sample?.(req, res);
    serve(req, res, next);
  };

  let mountedIn: Router | undefined;
  onMount(middleware, (router) => {
    mountedIn ??= router;
    if (observations && declaredRoutes(router).length > 0)
      settings.counter.notifier.warn(addedLate());
  });

  const annotator =
    (name: string, make: (operation: Json) => RequestHandler) =>
    (...given: unknown[]) => {
      refuseRequest(given, name);
      const operation = registry.operation(given[0], `${name}'s operation`);
      return annotate(make(operation), { operation, registry });
    };

  const members = {
    path: annotator('.path', () => (_req, _res, next) => next()),
    validPath: annotator('.validPath', (operation) => {
      // The document warns of a parameter that lacks its name or place.
      const parameters = records(operation.parameters).filter(isIdentified);
      const options = { ...settings, notifier: settings.counter.notifier };
      return validPath({ ...operation, parameters }, () => registry.document, options);
    }),
    component: registry.component.bind(registry),
    ...mapValues(SHORTHANDS, (type) => registry.component.bind(registry, type)),
    generate(app: unknown) {
      const checked = host(app, "generate's argument");
      instrument(checked);
      return generator.forApp(checked);
    },
    refresh: () => generator.refresh(),
    swaggerui: pages['swagger-ui'].middleware(),
    redoc: pages.redoc.middleware(),
  };
  return Object.defineProperty(Object.assign(middleware, members), 'document', {
    get: () => (mountedIn ? generator.forApp(mountedIn) : structuredClone(registry.document)),
  }) as unknown as OpenApiMiddleware;
}

function refuseRequest([, , next]: unknown[], factory: string): void {
  if (typeof next === 'function')
    throw argumentError(`${factory} makes a middleware. Call it: ${factory}({ ... }).`);
}

function addedLate(): CodedError {
  return failure(
    'TC_OPENAPI_ADDED_AFTER_ROUTES',
    'The openapi() middleware was added after some routes, and cannot observe the requests that they answer. Add it first.',
  );
}
