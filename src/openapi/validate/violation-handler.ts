import type { NextFunction, Request, Response } from 'express';
import type { Engine } from '../../engine/engine.js';
import { engineOf } from '../../engine/registry.js';
import { UnitSet } from '../../store/unit-set.js';
import { type CodedError, failure, hasCode } from '../../support/errors.js';
import type { Spec } from '../loader/load.js';
import type { Discard, SentResponse } from '../wire/index.js';
import type { Endpoint } from './coverage.js';
import { countFindings, type Finding } from './findings.js';
import type { ValidateHandlers, ValidatorSettings } from './options.js';
import { bodyForHandler, sendError } from './replies.js';

type Hook = Extract<keyof ValidateHandlers, `on${string}`>;

/**
 * Counts, reports and answers violations. It never throws, even if one of the app's functions does.
 */
export class ViolationHandler {
  readonly enforces: boolean;
  readonly #engine: Engine;
  readonly #units: UnitSet;

  constructor(readonly settings: ValidatorSettings) {
    this.enforces = settings.mode === 'enforce';
    this.#engine = engineOf(settings.counter, 'counter');
    this.#units = UnitSet.of([{ unit: settings.timeUnit, length: settings.length }]);
  }

  count(endpoint: Endpoint, findings: readonly Finding[]): void {
    countFindings(this.#engine, this.#units, endpoint, findings);
  }

  warn(warning: CodedError): void {
    this.#engine.notifier.warn(warning);
  }

  warnOfMistakes({ root }: Spec): void {
    root.file.problems.report(this.#engine.notifier);
  }

  /** Whether `ignorePaths` covers a path. If the app's function fails, it does not. */
  ignores(path: string): boolean {
    try {
      return this.settings.ignorePaths?.(path) ?? false;
    } catch (error) {
      this.failed(failure('TC_HOOK_FAILED', 'ignorePaths failed', error));
      return false;
    }
  }

  /** Reports a fault in the checking itself, such as a format that throws. */
  failed(error: unknown): void {
    const message = 'Could not check traffic against the OpenAPI document';
    const isHook = hasCode(error) && error.code === 'TC_HOOK_FAILED';
    this.#engine.notifier.fail(
      'RequestError',
      isHook ? error : failure('TC_CHECK_FAILED', message, error),
    );
  }

  callHook<K extends Hook>(hook: K, ...args: Parameters<NonNullable<ValidateHandlers[K]>>): void {
    const listener = this.settings[hook];
    if (listener) this.#attempt(hook, () => Reflect.apply(listener, undefined, args));
  }

  refuse(error: Error, req: Request, res: Response, next: NextFunction): void {
    const handler = this.settings.invalidRequestHandler;
    if (!this.enforces) next();
    else if (!handler) sendError(res, error);
    else this.#attempt('invalidRequestHandler', () => handler(error, req, res, next), res);
  }

  /** Like `refuse`, but `invalidRequestHandler` cannot let the request through. */
  deny(error: Error, req: Request, res: Response, next: NextFunction): void {
    this.refuse(error, req, res, (passed?: unknown) => {
      const isError = passed && passed !== 'route' && passed !== 'router';
      if (isError) next(passed);
      else sendError(res, error);
    });
  }

  replace(error: Error, sent: SentResponse, discard: Discard, req: Request, res: Response): void {
    const handler = this.settings.invalidResponseHandler;
    discard();
    if (!handler) sendError(res, error);
    else
      this.#attempt(
        'invalidResponseHandler',
        () => handler(error, bodyForHandler(res, sent), req, res),
        res,
      );
  }

  /** Calls one of the app's functions. If it fails, that is reported, and `res` gets a 500. */
  #attempt(name: string, call: () => unknown, res?: Response): void {
    const failed = (error: unknown): void => {
      this.#engine.notifier.fail(
        'RequestError',
        failure('TC_HOOK_FAILED', `${name} failed`, error),
      );
      if (res) sendError(res, undefined);
    };
    try {
      const result = call();
      if (result instanceof Promise) result.catch(failed);
    } catch (error) {
      failed(error);
    }
  }
}
