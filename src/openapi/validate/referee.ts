import type { NextFunction, Request, Response } from 'express';
import type { Engine } from '../../engine/engine.js';
import { engineOf } from '../../engine/registry.js';
import { type CodedError, failure } from '../../support/errors.js';
import type { Discard, Sent } from '../wire/index.js';
import type { Endpoint } from './coverage.js';
import { type Finding, record } from './findings.js';
import type { Settings, ValidateHandlers } from './options.js';
import { offerBody, reply } from './replies.js';

type Hook = Extract<keyof ValidateHandlers, `on${string}`>;

/** Draws the consequences of what the checks find. Nothing that the app gave can make it throw. */
export class Referee {
  readonly enforces: boolean;
  readonly #engine: Engine;

  constructor(readonly settings: Settings) {
    this.enforces = settings.mode === 'enforce';
    this.#engine = engineOf(settings.counter, 'counter');
  }

  count(endpoint: Endpoint, findings: readonly Finding[]): void {
    const { timeUnit: unit, length } = this.settings;
    record(this.#engine, { unit, length }, endpoint, findings);
  }

  warn(warning: CodedError): void {
    this.#engine.notifier.warn(warning);
  }

  /** Reports a fault in the checking itself, such as a format that throws. */
  failed(error: unknown): void {
    const message = 'Could not check traffic against the OpenAPI document';
    this.#engine.notifier.fail('RequestError', failure('TC_CHECK_FAILED', message, error));
  }

  tell<K extends Hook>(hook: K, ...args: Parameters<NonNullable<ValidateHandlers[K]>>): void {
    const listener = this.settings[hook];
    if (listener) this.#attempt(hook, () => Reflect.apply(listener, undefined, args));
  }

  refuse(error: Error, req: Request, res: Response, next: NextFunction): void {
    const handler = this.settings.invalidRequestHandler;
    if (!this.enforces) next();
    else if (!handler) reply(res, error);
    else this.#attempt('invalidRequestHandler', () => handler(error, req, res, next), res);
  }

  replace(error: Error, sent: Sent, discard: Discard, req: Request, res: Response): void {
    const handler = this.settings.invalidResponseHandler;
    discard();
    if (!handler) reply(res, error);
    else
      this.#attempt(
        'invalidResponseHandler',
        () => handler(error, offerBody(res, sent), req, res),
        res,
      );
  }

  /** If the function fails and was to answer `res`, the answer is a 500. */
  #attempt(name: string, call: () => unknown, res?: Response): void {
    const failed = (error: unknown): void => {
      this.#engine.notifier.fail(
        'RequestError',
        failure('TC_HOOK_FAILED', `${name} failed`, error),
      );
      if (res) reply(res, undefined);
    };
    try {
      const result = call();
      if (result instanceof Promise) result.catch(failed);
    } catch (error) {
      failed(error);
    }
  }
}
