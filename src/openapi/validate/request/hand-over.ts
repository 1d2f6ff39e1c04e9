import type { IncomingMessage } from 'node:http';
import type { Request } from 'express';
import { RequestMap } from '../../../express/request-map.js';
import type { RequestParameters, Verdict } from './check.js';

const checked = new RequestMap<RequestParameters>();

/** The parameters of a request that has been checked, in the types that the document gives them. */
export function parametersOf(req: IncomingMessage): RequestParameters | undefined {
  return checked.get(req);
}

/** Makes the typed values available. With `coerce`, they also replace the query's and a form's. */
export function handOver(req: Request, { parameters, body }: Verdict, coerce: boolean): void {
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
