import type { RequestHandler } from 'express';
import { onMount } from '../../express/instrument.js';
import type { Middleware } from '../../express/internals.js';
import { currentName } from '../../express/request-name.js';
import { assertFactoryCalled } from '../../support/checks.js';
import { argumentError, withCode } from '../../support/errors.js';
import { specInput } from '../../support/spec-input.js';
import { loadSpec, type Spec } from '../loader/load.js';
import { CompiledSpec } from './compiled-spec.js';
import { addedLateWarning } from './coverage.js';
import { middlewareFor } from './middleware.js';
import { type ValidateOptions, type ValidatorSettings, validateOptions } from './options.js';
import { loadAjv } from './schema/ajv.js';
import { ViolationHandler } from './violation-handler.js';

/** The middleware that `validate` returns. */
export interface Validator extends Middleware {
  /** Settles when the document has loaded, which takes time only if it has remote references. */
  readonly ready: Promise<void>;
}

/** What a validator was made from. */
export interface ValidatorInput {
  readonly spec: Spec | Promise<Spec>;
  readonly settings: ValidatorSettings;
}

const inputs = new WeakMap<object, ValidatorInput>();

export function originOf(validator: unknown): ValidatorInput | undefined {
  return inputs.get(validator as object);
}

/**
 * Makes a middleware that checks requests and responses against an OpenAPI file or document. Add it
 * after the body parsers and before the routes.
 *
 * @example
 * app.use(express.json());
 * app.use(validate('openapi.yaml'));
 */
export function validate(spec: string | URL | object, options?: ValidateOptions): Validator {
  if (typeof spec === 'function' && 'generate' in spec) {
    throw argumentError(
      "validate takes a document, not the generator. Use the generator's validPath(), or write generate(app) to a file and give that.",
    );
  }
  assertFactoryCalled(spec, 'validate', "validate('openapi.yaml')");
  const input = specInput(spec, "validate's first argument");
  const settings = validateOptions(options, "validate's options");
  loadAjv();

  const violationHandler = new ViolationHandler(settings);
  const loaded = loadSpec(input, settings.allowRemoteRefs);
  const validator =
    loaded instanceof Promise
      ? whenBuilt(
          loaded.then((from) => middlewareFor(new CompiledSpec(from, settings), violationHandler)),
          violationHandler,
        )
      : built(new CompiledSpec(loaded, settings), violationHandler);
  inputs.set(validator, { spec: loaded, settings });
  return validator;
}

function built(compiled: CompiledSpec, violationHandler: ViolationHandler): Validator {
  const middleware = middlewareFor(compiled, violationHandler);
  let isFirstUse = true;
  onMount(middleware, (router) => {
    try {
      const warning = isFirstUse && addedLateWarning(router, compiled.endpoints);
      if (warning) violationHandler.warn(warning);
    } catch (error) {
      violationHandler.failed(error);
    }
    isFirstUse = false;
  });
  return Object.assign(middleware as Middleware, { ready: Promise.resolve() });
}

/** Until the remote files are there, requests wait; in monitor mode, they pass. */
function whenBuilt(
  building: Promise<RequestHandler>,
  violationHandler: ViolationHandler,
): Validator {
  let current: RequestHandler = (req, res, next) => {
    if (violationHandler.enforces) settled.then(() => current(req, res, next)).catch(next);
    else next();
  };
  const ready = building.then((middleware) => {
    current = middleware;
  });
  const settled = ready.catch((error: Error) => {
    violationHandler.warn(
      withCode(error, 'TC_INVALID_SPEC', 'Could not load the OpenAPI document'),
    );
    current = (req, res, next) => {
      violationHandler.callHook('onRequestValidationError', error, req.method, currentName(req));
      violationHandler.refuse(error, req, res, next);
    };
  });
  const validate: RequestHandler = (req, res, next) => current(req, res, next);
  return Object.assign(validate as Middleware, { ready });
}
