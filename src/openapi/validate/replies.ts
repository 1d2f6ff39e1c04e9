import type { Response } from 'express';
import { InvalidAPISpecFormat } from '../loader/invalid-spec.js';
import { isJson, mediaTypeOf, type SentResponse } from '../wire/index.js';
import { parseJson } from './content.js';
import {
  ResponseNotDefinedInOpenAPISpec,
  RouteNotDefinedInOpenAPISpec,
  SecurityError,
  ValidationError,
} from './errors.js';

/** Headers of a discarded response that would have the error cached, downloaded or misread. */
const STALE_HEADERS = [
  'cache-control',
  'expires',
  'last-modified',
  'content-disposition',
  'transfer-encoding',
];

/** Sends the default answer to an error. */
export function sendError(res: Response, error: unknown): void {
  if (res.headersSent) {
    // Closing the connection tells the client that the response is incomplete.
    if (!res.writableEnded) res.destroy();
    return;
  }
  const [status, payload] = answerTo(error);
  if (status >= 500)
    for (const name of STALE_HEADERS) if (res.hasHeader(name)) res.removeHeader(name);
  if (error instanceof SecurityError) res.set(error.headers);
  res.status(status).type('json').send(JSON.stringify(payload));
}

function answerTo(error: unknown): [status: number, payload: object] {
  if (error instanceof ValidationError) {
    const code = error.code === 'TC_INVALID_REQUEST' ? 'BAD_REQUEST' : 'BAD_RESPONSE';
    return [error.status, { code, errors: error.getErrors() }];
  }
  if (error instanceof SecurityError)
    return [error.status, { code: error.status === 401 ? 'UNAUTHORIZED' : 'FORBIDDEN' }];
  if (error instanceof RouteNotDefinedInOpenAPISpec) {
    const { status, method, endpoint } = error;
    return [status, { code: 'ENDPOINT_NOT_DEFINED_IN_API_SPEC', method, endpoint }];
  }
  if (error instanceof ResponseNotDefinedInOpenAPISpec) {
    const { status, method, endpoint, statusCode } = error;
    return [status, { code: 'RESPONSE_NOT_DEFINED_IN_API_SPEC', method, endpoint, statusCode }];
  }
  // The error's message is not sent, since it may hold file paths.
  const code =
    error instanceof InvalidAPISpecFormat ? 'INVALID_API_SPEC_FORMAT' : 'INTERNAL_SERVER_ERROR';
  return [500, { code, error: { message: 'Internal Server Error' } }];
}

/**
 * A discarded body as the app would have passed it to `res.send`. If the handler sends it again, it
 * gets its original content type back, so that plain text is not served as HTML.
 */
export function bodyForHandler(
  res: Response,
  { headers, body = Buffer.alloc(0) }: SentResponse,
): unknown {
  const header = headers['content-type'];
  const type = mediaTypeOf(header);
  const json = isJson(type) ? parseJson(body.toString()) : undefined;
  const text = isJson(type) || type.startsWith('text/') ? body.toString() : undefined;
  const bytes = body.length > 0 ? Buffer.from(body) : undefined;
  const offered = json instanceof Object ? json : (text ?? bytes);

  const { send } = res;
  res.send = (given) => {
    if (given === offered && header && !res.hasHeader('content-type'))
      res.setHeader('Content-Type', header);
    return send.call(res, given);
  };
  return offered;
}
