import type { RequestHandler } from 'express';
import { onMount } from '../../express/instrument.js';
import type { Middleware } from '../../express/internals.js';
import { currentName } from '../../express/request-name.js';
import { assertFactoryCalled } from '../../support/checks.js';
import { argumentError, withCode } from '../../support/errors.js';
import { loadSpec, type Spec, specInput } from '../spec/load.js';
import { Contract } from './contract.js';
import { addedLate } from './coverage.js';
import { middlewareFor } from './middleware.js';
import { type Settings, type ValidateOptions, validateOptions } from './options.js';
import { Referee } from './referee.js';
import { loadAjv } from './schema/ajv.js';

/** The middleware that `validate` returns. */
export interface Validator extends Middleware {
  /** Settles when the document has loaded, which takes time only if it has remote references. */
  readonly ready: Promise<void>;
}

/** What a validator was made from. */
export interface Origin {
  readonly spec: Spec | Promise<Spec>;
  readonly settings: Settings;
}

const origins = new WeakMap<object, Origin>();

export function originOf(validator: unknown): Origin | undefined {
  return origins.get(validator as object);
}

/** Makes a middleware that checks requests and responses against an OpenAPI file or document. */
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

  const referee = new Referee(settings);
  const loaded = loadSpec(input, settings.allowRemoteRefs);
  const validator =
    loaded instanceof Promise
      ? whenBuilt(
          loaded.then((from) => middlewareFor(new Contract(from, settings), referee)),
          referee,
        )
      : built(new Contract(loaded, settings), referee);
  origins.set(validator, { spec: loaded, settings });
  return validator;
}

function built(contract: Contract, referee: Referee): Validator {
  const middleware = middlewareFor(contract, referee);
  let isFirstUse = true;
  onMount(middleware, (router) => {
    try {
      const warning = isFirstUse && addedLate(router, contract.endpoints);
      if (warning) referee.warn(warning);
    } catch (error) {
      referee.failed(error);
    }
    isFirstUse = false;
  });
  return Object.assign(middleware as Middleware, { ready: Promise.resolve() });
}

/** Until the remote files are there, requests wait; in monitor mode, they pass. */
function whenBuilt(building: Promise<RequestHandler>, referee: Referee): Validator {
  let current: RequestHandler = (req, res, next) => {
    if (referee.enforces) settled.then(() => current(req, res, next)).catch(next);
    else next();
  };
  const ready = building.then((middleware) => {
    current = middleware;
  });
  const settled = ready.catch((error: Error) => {
    referee.warn(withCode(error, 'TC_INVALID_SPEC', 'Could not load the OpenAPI document'));
    current = (req, res, next) => {
      referee.tell('onRequestValidationError', error, req.method, currentName(req));
      referee.refuse(error, req, res, next);
    };
  });
  const validate: RequestHandler = (req, res, next) => current(req, res, next);
  return Object.assign(validate as Middleware, { ready });
}
