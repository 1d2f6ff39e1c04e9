import type { NextFunction, Request, Response } from 'express';
import { engineOf } from '../../engine/registry.js';
import type { Counter } from '../../facade/counter.js';
import TrafficCounter from '../../index.js';
import {
  boolean,
  type Check,
  check,
  func,
  integer,
  isRecord,
  oneOf,
  optional,
  options,
  withDefault,
} from '../../support/checks.js';
import { argumentError } from '../../support/errors.js';
import { timeUnit } from '../../time/checks.js';
import { TimeUnit } from '../../time/units.js';
import type { ResponseNotDefinedInOpenAPISpec, RouteNotDefinedInOpenAPISpec } from './errors.js';
import { ignorePaths, type PathFilter } from './ignore-paths.js';
import { DEFAULT_MAX_BODY_BYTES } from './request/body.js';
import type { SecurityHandler } from './security.js';

/** A validator's functions, which may be async. Monitor mode calls only the `on...` hooks. */
export interface ValidateHandlers {
  /** Answers a refused request, or calls `next()` to let it through if it has passed `security`. */
  invalidRequestHandler?: (
    error: Error,
    req: Request,
    res: Response,
    next: NextFunction,
  ) => unknown;
  /** Answers in place of an invalid response; `res.send(body)` sends that response after all. */
  invalidResponseHandler?: (error: Error, body: unknown, req: Request, res: Response) => unknown;
  /** Called for each invalid request, and cannot change the answer. */
  onRequestValidationError?: (error: Error, method: string, endpoint: string) => unknown;
  /** Called for each invalid response, and cannot change the answer. */
  onResponseValidationError?: (
    error: Error,
    method: string,
    endpoint: string,
    statusCode: number,
  ) => unknown;
  /** Called for a request to an undocumented route, even with `allowNotDefinedPaths`. */
  onMissingPath?: (
    method: string,
    endpoint: string,
    error: RouteNotDefinedInOpenAPISpec,
  ) => unknown;
  /** Called for a response with an undocumented status, even with `allowNotDefinedResponses`. */
  onMissingResponse?: (
    method: string,
    endpoint: string,
    statusCode: number,
    error: ResponseNotDefinedInOpenAPISpec,
  ) => unknown;
}

/** The options of `validate`. */
export interface ValidateOptions extends ValidateHandlers {
  /** `'monitor'` counts violations and calls the hooks, but changes nothing. Default: `'enforce'`. */
  mode?: 'enforce' | 'monitor';
  /** The share of requests that monitor mode checks. Default: 1. */
  sampleRate?: number;
  /** Where the app serves the document's paths; `'/'` is the root. Default: as in `servers`. */
  basePath?: string;
  /** Paths whose requests pass without any check, `security` included. Default: none. */
  ignorePaths?: PathFilter | PathFilter[];
  /**
   * One function for each security scheme, by its name in the document. `false` says that the app
   * checks credentials itself. Default: nothing is checked, and there is a warning.
   */
  security?: Record<string, SecurityHandler> | false;
  /** Lets through requests for routes that the document lacks. Default: false. */
  allowNotDefinedPaths?: boolean;
  /** Lets through statuses that the operation lacks. Default: false. */
  allowNotDefinedResponses?: boolean;
  /** Whether responses are checked too. Default: true. */
  validateResponses?: boolean;
  /** Puts typed values in `req.params`, `req.query` and a form's `req.body`. Default: false. */
  coerce?: boolean;
  /** With `coerce`, also adds the defaults of absent properties to `req.body`. Default: false. */
  bodyDefaults?: boolean;
  /** Reports up to 20 violations per value, which is slower on large bad bodies. Default: false. */
  allErrors?: boolean;
  /** Checks for string formats, by name, such as `{ sku: /^S\d+$/ }`. Default: none. */
  formats?: Record<string, RegExp | ((value: string) => boolean)>;
  /** The largest response, or unparsed request body, that is checked. Default: 1 MiB. */
  maxBodyBytes?: number;
  /** The origins that a `$ref` may be fetched from. Default: none. */
  allowRemoteRefs?: string[];
  /** Stores the violations and gives the warnings. Default: the package's default export. */
  counter?: Counter;
  /** The size of the buckets that violations are counted in. Default: `TimeUnit.Hour`. */
  timeUnit?: TimeUnit;
  /** How many buckets are kept before the current one. Default: 744, which is 31 days of hours. */
  length?: number;
}

type Unset = keyof ValidateHandlers | 'basePath' | 'security';

export type ValidatorSettings = Required<Omit<ValidateOptions, Unset | 'ignorePaths'>> &
  Pick<ValidateOptions, Unset> & { ignorePaths?: (path: string) => boolean };

const pathPrefix = check<string>(
  "a path like '/v1', or '/'",
  (value) => typeof value === 'string' && /^(\/[^/{}?#]+)*\/?$/.test(value),
);

/** Without its final slash. */
export const basePath: Check<string> = (value, label) =>
  pathPrefix(value, label).replace(/\/$/, '');

export const counter: Check<Counter> = (value, label) => {
  engineOf(value, label);
  return value as Counter;
};

const isOrigin = (value: unknown): boolean =>
  typeof value === 'string' &&
  /^https?:/.test(value) &&
  URL.canParse(value) &&
  new URL(value).origin === value;

const keys = options<ValidatorSettings>({
  mode: withDefault(oneOf('enforce', 'monitor'), 'enforce'),
  sampleRate: withDefault(
    check('a number from 0 to 1', (value) => typeof value === 'number' && value >= 0 && value <= 1),
    1,
  ),
  basePath: optional(basePath),
  ignorePaths: optional(ignorePaths),
  security: optional(
    check(
      'an object with a function for each security scheme, or false',
      (value) =>
        value === false ||
        (isRecord(value) && Object.values(value).every((each) => typeof each === 'function')),
    ),
  ),
  allowNotDefinedPaths: withDefault(boolean, false),
  allowNotDefinedResponses: withDefault(boolean, false),
  validateResponses: withDefault(boolean, true),
  coerce: withDefault(boolean, false),
  bodyDefaults: withDefault(boolean, false),
  allErrors: withDefault(boolean, false),
  formats: withDefault(
    check(
      'an object of RegExps and functions',
      (value) =>
        isRecord(value) &&
        Object.values(value).every((each) => each instanceof RegExp || typeof each === 'function'),
    ),
    {},
  ),
  maxBodyBytes: withDefault(integer(0), DEFAULT_MAX_BODY_BYTES),
  allowRemoteRefs: withDefault(
    check(
      "a list of origins like ['https://schemas.example.com']",
      (value) => Array.isArray(value) && value.every(isOrigin),
    ),
    [],
  ),
  counter: withDefault(counter, TrafficCounter),
  timeUnit: withDefault(timeUnit, TimeUnit.Hour),
  length: withDefault(integer(1), 31 * 24),
  invalidRequestHandler: optional(func()),
  invalidResponseHandler: optional(func()),
  onRequestValidationError: optional(func()),
  onResponseValidationError: optional(func()),
  onMissingPath: optional(func()),
  onMissingResponse: optional(func()),
});

export const validateOptions: Check<ValidatorSettings> = (value, label) => {
  const settings = keys(value, label);
  if (settings.mode === 'enforce' && settings.sampleRate < 1)
    throw argumentError(
      `${label}.sampleRate would refuse requests at random. Add mode: 'monitor'.`,
    );
  if (settings.mode === 'monitor' && settings.coerce)
    throw argumentError(
      `${label}.coerce changes requests, which monitor mode never does. Drop one.`,
    );
  assertCoerces(settings, label);
  return settings;
};

export function assertCoerces(
  { coerce, bodyDefaults }: Pick<ValidateOptions, 'coerce' | 'bodyDefaults'>,
  label: string,
): void {
  if (bodyDefaults && !coerce)
    throw argumentError(`${label}.bodyDefaults changes req.body. Add coerce: true.`);
}
