import type { IncomingMessage } from 'node:http';
import type { Request } from 'express';
import { RequestMap } from '../../../express/request-map.js';
import type { RequestParameters, RequestResult } from './check.js';

const checked = new RequestMap<RequestParameters>();

/**
 * The parameters of a validated request, with the document's types and defaults. Undefined if the
 * request was not validated. An integer too large for a number stays a string.
 *
 * @example
 * app.get('/pets', (req, res) => res.json(findPets(parametersOf(req)?.query.limit)));
 */
export function parametersOf(req: IncomingMessage): RequestParameters | undefined {
  return checked.get(req);
}

/**
 * Keeps the typed values for `parametersOf`. With `coerce`, also puts them in the query and body.
 */
export function exposeTypedValues(
  req: Request,
  { parameters, body }: RequestResult,
  coerce: boolean,
): void {
  checked.set(req, parameters);
  if (!coerce) return;
  if (body?.typed !== undefined && !body.violations) req.body = body.typed;
  if (Object.keys(parameters.query).length === 0) return;
  // Express 5 parses the query again at each read, through a getter that has no setter.
  Object.defineProperty(req, 'query', {
    value: { ...req.query, ...parameters.query },
    configurable: true,
    enumerable: true,
    writable: true,
  });
}
