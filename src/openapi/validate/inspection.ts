import type { NextFunction, Request, Response } from 'express';
import { failure } from '../../support/errors.js';
import { allowsStatus } from '../spec/operations.js';
import { type Discard, holdResponse, type Sent, watchResponse } from '../wire/index.js';
import type { Guarded } from './contract.js';
import { ResponseNotDefinedInOpenAPISpec, ValidationError } from './errors.js';
import { DEPRECATED, statusFinding } from './findings.js';
import type { Referee } from './referee.js';
import { type Verdict, withBody } from './request/check.js';
import { handOver } from './request/hand-over.js';
import { typeParams } from './request/params.js';
import type { Violation } from './violation.js';

/** One request to a documented operation, and then its response. */
export class Inspection {
  #verdict: Verdict | undefined = undefined;
  #listening = false;
  /** The answer to a refusal is not the operation's, so it is not checked. */
  #refused = false;

  constructor(
    private readonly referee: Referee,
    readonly endpoint: Guarded,
    private readonly method: string,
    private readonly req: Request,
    private readonly res: Response,
  ) {}

  /** `values` are the texts of the path's variables. */
  start(url: string, values: string[], next: NextFunction): void {
    const { endpoint, req } = this;
    if (endpoint.operation.deprecated) this.referee.count(endpoint, [DEPRECATED]);
    const inPath = (name: string): string | undefined => values[endpoint.variables.indexOf(name)];
    this.#run(() => endpoint.request.run(req, url, inPath), next);
  }

  /** The middleware is on the request's way a second time, perhaps behind a parser by now. */
  resume(next: NextFunction): void {
    const { req, endpoint } = this;
    const { body } = endpoint.request;
    const verdict = this.#verdict;
    if (!body || !verdict?.body?.unchecked) next();
    else this.#run(() => withBody({ ...verdict, violations: [] }, body(req, req.headers)), next);
  }

  #run(check: () => Verdict | Promise<Verdict>, next: NextFunction): void {
    let verdict: Verdict | Promise<Verdict>;
    try {
      verdict = check();
    } catch (error) {
      this.#fail(error, next);
      return;
    }
    if (verdict instanceof Promise) {
      verdict.then((read) => this.#conclude(read, next)).catch((error) => this.#fail(error, next));
    } else this.#conclude(verdict, next);
  }

  #fail(error: unknown, next: NextFunction): void {
    this.referee.failed(error);
    this.#refuse(error as Error, next);
  }

  #conclude(verdict: Verdict, next: NextFunction): void {
    const { referee, endpoint, req } = this;
    const { coerce } = referee.settings;
    this.#verdict = verdict;
    handOver(req, verdict, coerce);
    if (coerce) typeParams(req, endpoint, verdict.parameters.path);
    if (verdict.body?.unchecked) this.res.once('finish', () => this.#warnIfUnchecked());
    verdict.body?.later
      ?.then(({ violations }) => violations && this.#report(violations))
      .catch((error) => referee.failed(error));

    if (verdict.violations.length === 0) this.#proceed(next);
    else this.#refuse(this.#report(verdict.violations), next);
  }

  #report(violations: Violation[]): ValidationError {
    const { referee, endpoint } = this;
    const error = new ValidationError('request', violations, this.#operationObject());
    referee.count(endpoint, violations);
    referee.tell('onRequestValidationError', error, this.method, endpoint.name);
    return error;
  }

  #refuse(error: Error, next: NextFunction): void {
    this.#refused = true;
    this.referee.refuse(error, this.req, this.res, (passed?: unknown) => {
      if (passed) next(passed);
      else this.#proceed(next);
    });
  }

  #proceed(next: NextFunction): void {
    this.#refused = false;
    if (this.endpoint.response && !this.#listening) {
      this.#listening = true;
      const { enforces, settings } = this.referee;
      const listen = enforces ? holdResponse : watchResponse;
      listen(this.res, settings.maxBodyBytes, (sent: Sent, discard?: Discard) =>
        this.#hear(sent, discard),
      );
    }
    next();
  }

  #hear(sent: Sent, discard?: Discard): void {
    if (this.#refused) return;
    const { referee } = this;
    let error: Error | undefined;
    try {
      error = this.#faultIn(sent);
      if (error)
        referee.tell(
          'onResponseValidationError',
          error,
          this.method,
          this.endpoint.name,
          sent.status,
        );
    } catch (thrown) {
      referee.failed(thrown);
      error = thrown as Error;
    }
    if (error && discard && sent.body) referee.replace(error, sent, discard, this.req, this.res);
  }

  #faultIn(sent: Sent): Error | undefined {
    const { referee, endpoint, method } = this;
    if (!allowsStatus(endpoint.operation, sent.status)) {
      const error = new ResponseNotDefinedInOpenAPISpec(method, endpoint.name, sent.status);
      referee.count(endpoint, [statusFinding(sent.status)]);
      referee.tell('onMissingResponse', method, endpoint.name, sent.status, error);
      return referee.settings.allowNotDefinedResponses ? undefined : error;
    }
    const violations = endpoint.response?.(sent, method);
    if (!violations?.length) return undefined;
    referee.count(endpoint, violations);
    return new ValidationError('response', violations, this.#operationObject());
  }

  #warnIfUnchecked(): void {
    if (this.#refused || !this.#verdict?.body?.unchecked) return;
    this.referee.warn(
      failure(
        'TC_BODY_UNCHECKED',
        `A body for ${this.method} ${this.endpoint.name} went unchecked, since no parser had read it. Put the validator after the parser; it may be there a second time.`,
      ),
    );
  }

  #operationObject(): object {
    return this.endpoint.operation.node.value as object;
  }
}
