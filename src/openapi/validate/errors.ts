import type { Violation } from './violation.js';

/** A request or a response breaks the document. */
export class ValidationError extends Error {
  override readonly name = 'ValidationError';
  readonly code: 'TC_INVALID_REQUEST' | 'TC_INVALID_RESPONSE';
  /** 400 or 501. With `statusCode` and `expose`, it is what error handlers know from http-errors. */
  readonly status: number;
  readonly statusCode: number;
  readonly expose: boolean;

  constructor(
    subject: 'request' | 'response',
    readonly validationErrors: Violation[],
    /** The operation object that was broken. */
    readonly validationSchema?: object,
  ) {
    const isRequest = subject === 'request';
    const faults = validationErrors.map(({ place, message }) => `${place}: ${message}`);
    super(`${isRequest ? 'Request' : 'Response'} validation failed: ${faults.join('; ')}`);
    this.code = isRequest ? 'TC_INVALID_REQUEST' : 'TC_INVALID_RESPONSE';
    this.status = isRequest ? 400 : 501;
    this.statusCode = this.status;
    this.expose = isRequest;
  }

  getErrors(): Violation[] {
    return this.validationErrors;
  }
}

/** A request does not meet its operation's security requirements. */
export class SecurityError extends Error {
  override readonly name = 'SecurityError';
  readonly code: 'TC_UNAUTHORIZED' | 'TC_FORBIDDEN';
  readonly statusCode: number;
  readonly expose = true;
  /** `WWW-Authenticate` for a 401. Express's own error handler sends these too. */
  readonly headers: Record<string, string> = {};

  constructor(
    readonly status: 401 | 403,
    challenges: string[] = [],
  ) {
    super(
      status === 401
        ? 'The request lacks valid credentials.'
        : 'The credentials do not allow this request.',
    );
    this.code = status === 401 ? 'TC_UNAUTHORIZED' : 'TC_FORBIDDEN';
    this.statusCode = status;
    if (status === 401 && challenges.length > 0)
      this.headers['WWW-Authenticate'] = challenges.join(', ');
  }
}

/** The document lacks something that an endpoint does. */
abstract class NotDefined extends Error {
  constructor(
    readonly method: string,
    readonly endpoint: string,
    lack: string,
  ) {
    super(`${method} ${endpoint} ${lack} in the OpenAPI document.`);
  }

  getMethod(): string {
    return this.method;
  }

  getEndpoint(): string {
    return this.endpoint;
  }
}

/** A request is for a route that the document lacks. The 400 has its `method` and `endpoint`. */
export class RouteNotDefinedInOpenAPISpec extends NotDefined {
  override readonly name = 'RouteNotDefinedInOpenAPISpec';
  readonly code = 'TC_ROUTE_NOT_IN_SPEC';
  readonly status = 400;

  constructor(method: string, endpoint: string) {
    super(method, endpoint, 'is not');
  }
}

/** A response's status is undocumented. The 501 has its `method`, `endpoint` and `statusCode`. */
export class ResponseNotDefinedInOpenAPISpec extends NotDefined {
  override readonly name = 'ResponseNotDefinedInOpenAPISpec';
  readonly code = 'TC_RESPONSE_NOT_IN_SPEC';
  readonly status = 501;

  constructor(
    method: string,
    endpoint: string,
    /** The status that the app sent. */
    readonly statusCode: number,
  ) {
    super(method, endpoint, `has no response ${statusCode}`);
  }

  getStatusCode(): number {
    return this.statusCode;
  }
}
