import type { NextFunction, Request, Response } from 'express';
import { failure } from '../../support/errors.js';
import { allowsStatus } from '../loader/operations.js';
import { type Discard, holdResponse, type SentResponse, watchResponse } from '../wire/index.js';
import type { CompiledEndpoint } from './compiled-spec.js';
import { ResponseNotDefinedInOpenAPISpec, SecurityError, ValidationError } from './errors.js';
import { DEPRECATED, statusFinding } from './findings.js';
import { type RequestResult, withBody } from './request/check.js';
import { typeParams } from './request/params.js';
import { exposeTypedValues } from './request/typed-values.js';
import type { Violation } from './violation.js';
import type { ViolationHandler } from './violation-handler.js';

/** Validates one request to a documented operation, and then its response. */
export class RequestValidation {
  #result: RequestResult | undefined = undefined;
  #listening = false;
  /** The response to a refused request does not come from the operation, so it is not checked. */
  #refused = false;

  constructor(
    private readonly violationHandler: ViolationHandler,
    readonly endpoint: CompiledEndpoint,
    private readonly method: string,
    private readonly req: Request,
    private readonly res: Response,
  ) {}

  /** `values` are the texts of the path's variables. */
  start(url: string, values: string[], next: NextFunction): void {
    const { endpoint, req } = this;
    if (endpoint.operation.deprecated) this.violationHandler.count(endpoint, [DEPRECATED]);
    const inPath = (name: string): string | undefined => values[endpoint.variables.indexOf(name)];
    const run = (): void => this.#run(() => endpoint.checks().request.run(req, url, inPath), next);
    if (!endpoint.security) run();
    else {
      endpoint
        .security(req)
        .then(
          (refusal) => (refusal ? this.#deny(refusal, next) : run()),
          (error) => {
            this.violationHandler.failed(error);
            this.#deny(error, next);
          },
        )
        .catch(next);
    }
  }

  /**
   * The request has reached the middleware again. Checks its body if a parser has read it since.
   */
  resume(next: NextFunction): void {
    const { req, endpoint } = this;
    const { body } = endpoint.checks().request;
    const result = this.#result;
    if (!body || !result?.body?.unchecked) next();
    else this.#run(() => withBody({ ...result, violations: [] }, body(req, req.headers)), next);
  }

  #run(check: () => RequestResult | Promise<RequestResult>, next: NextFunction): void {
    let result: RequestResult | Promise<RequestResult>;
    try {
      result = check();
    } catch (error) {
      this.#fail(error, next);
      return;
    }
    if (result instanceof Promise) {
      result.then((read) => this.#conclude(read, next)).catch((error) => this.#fail(error, next));
    } else this.#conclude(result, next);
  }

  #fail(error: unknown, next: NextFunction): void {
    this.violationHandler.failed(error);
    this.#refuse(error as Error, next);
  }

  #conclude(result: RequestResult, next: NextFunction): void {
    const { violationHandler, endpoint, req } = this;
    const { coerce } = violationHandler.settings;
    this.#result = result;
    exposeTypedValues(req, result, coerce);
    if (coerce) typeParams(req, endpoint, result.parameters.path);
    if (result.body?.unchecked) this.res.once('finish', () => this.#warnIfUnchecked());
    result.body?.later
      ?.then(({ violations }) => violations && this.#report(violations))
      .catch((error) => violationHandler.failed(error));

    if (result.violations.length === 0) this.#proceed(next);
    else this.#refuse(this.#report(result.violations), next);
  }

  #report(violations: Violation[]): ValidationError {
    const { violationHandler, endpoint } = this;
    const error = new ValidationError('request', violations, this.#operationObject());
    violationHandler.count(endpoint, violations);
    violationHandler.callHook('onRequestValidationError', error, this.method, endpoint.name);
    return error;
  }

  #refuse(error: Error, next: NextFunction): void {
    this.#refused = true;
    this.violationHandler.refuse(error, this.req, this.res, (passed?: unknown) => {
      if (passed) next(passed);
      else this.#proceed(next);
    });
  }

  #deny(error: Error, next: NextFunction): void {
    const { violationHandler, endpoint, req, res } = this;
    if (error instanceof SecurityError)
      violationHandler.callHook('onRequestValidationError', error, this.method, endpoint.name);
    violationHandler.deny(error, req, res, next);
  }

  #proceed(next: NextFunction): void {
    this.#refused = false;
    if (this.endpoint.checks().response && !this.#listening) {
      this.#listening = true;
      const { enforces, settings } = this.violationHandler;
      const listen = enforces ? holdResponse : watchResponse;
      listen(this.res, settings.maxBodyBytes, (sent: SentResponse, discard?: Discard) =>
        this.#checkResponse(sent, discard),
      );
    }
    next();
  }

  #checkResponse(sent: SentResponse, discard?: Discard): void {
    if (this.#refused) return;
    const { violationHandler } = this;
    let error: Error | undefined;
    try {
      error = this.#faultIn(sent);
      if (error)
        violationHandler.callHook(
          'onResponseValidationError',
          error,
          this.method,
          this.endpoint.name,
          sent.status,
        );
    } catch (thrown) {
      violationHandler.failed(thrown);
      error = thrown as Error;
    }
    if (error && discard && sent.body)
      violationHandler.replace(error, sent, discard, this.req, this.res);
  }

  #faultIn(sent: SentResponse): Error | undefined {
    const { violationHandler, endpoint, method } = this;
    if (!allowsStatus(endpoint.operation, sent.status)) {
      const error = new ResponseNotDefinedInOpenAPISpec(method, endpoint.name, sent.status);
      violationHandler.count(endpoint, [statusFinding(sent.status)]);
      violationHandler.callHook('onMissingResponse', method, endpoint.name, sent.status, error);
      return violationHandler.settings.allowNotDefinedResponses ? undefined : error;
    }
    const violations = endpoint.checks().response?.(sent, method);
    if (!violations?.length) return undefined;
    violationHandler.count(endpoint, violations);
    return new ValidationError('response', violations, this.#operationObject());
  }

  #warnIfUnchecked(): void {
    if (this.#refused || !this.#result?.body?.unchecked) return;
    this.violationHandler.warn(
      failure(
        'TC_BODY_UNCHECKED',
        `A body for ${this.method} ${this.endpoint.name} went unchecked, since no parser had read it. Put the validator after the parser; it may be there a second time.`,
      ),
    );
  }

  #operationObject(): object {
    return this.endpoint.operation.node.original.resolve().value as object;
  }
}
