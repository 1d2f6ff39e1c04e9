import { performance } from 'node:perf_hooks';
import type { Request, Response } from 'express';
import type { Engine } from '../../engine/engine.js';
import { finalName, NO_ROUTE } from '../../express/request-name.js';
import { CLIENT_LEFT, responseTrackerOf } from '../../express/response-tracker.js';
import { routingStateOf } from '../../express/routing-state.js';
import { failure } from '../../support/errors.js';
import { synchronous } from '../../support/guard-hook.js';
import { METHODS } from '../syntax.js';
import { mediaTypeOf, type SentResponse, watchResponse } from '../wire/index.js';
import { followBody, shapeOfBody } from './body.js';
import { ROUTINE_REQUEST_HEADER, ROUTINE_RESPONSE_HEADER } from './headers.js';
import { shapeOfText } from './infer.js';
import { isName, isParameterName } from './names.js';
import { EMPTY, type Message } from './observation.js';
import type { Observations } from './observations.js';
import type { Shape, ShapesByName } from './shape.js';

const MEDIA_TYPE = /^(application|audio|font|image|model|multipart|text|video)\/[\w.+-]{1,80}$/;
const NOT_MODIFIED = 304;

/** Returns the function that observes a request. It never throws, and changes no response. */
export function sampler(
  engine: Engine,
  observations: Observations,
): (req: Request, res: Response) => void {
  const { settings } = observations;
  let second = 0;
  let taken = 0;

  function isChosen(req: Request): boolean {
    if (Math.random() >= settings.sampleRate) return false;
    const now = Math.floor(performance.now() / 1000);
    if (now !== second) [second, taken] = [now, 0];
    if (taken >= settings.maxPerSecond || !METHODS.includes(req.method.toLowerCase())) return false;
    if (synchronous(settings.skip?.(req), 'skip')) return false;
    taken++;
    return true;
  }

  const fields = (values: object, accepts: (name: string) => boolean): ShapesByName =>
    Object.fromEntries(
      Object.entries(values ?? {})
        .filter(([name]) => accepts(name))
        .map(([name, value]) => [name, shapeOfText(value, settings)]),
    );

  const headerFields = (headers: object, routine: RegExp): ShapesByName =>
    fields(headers, (name) => !routine.test(name) && isName(name));

  function responseOf({ headers, body }: SentResponse): Message {
    const type = mediaTypeOf(headers['content-type']);
    return {
      headers: headerFields(headers, ROUTINE_RESPONSE_HEADER),
      content: contentOf(type, () => shapeOfBody(type, body, settings)),
    };
  }

  function follow(req: Request, res: Response): void {
    const { method } = req;
    const query = fields(req.query, isParameterName);
    const headers = headerFields(req.headers, ROUTINE_REQUEST_HEADER);
    const type = hasBody(req) ? mediaTypeOf(req.headers['content-type']) : '';
    const bodyShape = followBody(req, type, settings);
    const tracker = responseTrackerOf(req, res);
    let response: Message | undefined;

    const onSent = (sent: SentResponse): void => {
      if (!tracker.uncounted) response = responseOf(sent);
    };
    const ended = (status: number): void => {
      if (!response || status === CLIENT_LEFT || status === NOT_MODIFIED) return;
      const name = finalName(req, status);
      if (name === NO_ROUTE || (status < 400 && !routingStateOf(req).route)) return;
      // A refused request may be invalid, so only its response is learned.
      const accepted = status < 400 && {
        query,
        request: { headers, content: contentOf(type, bodyShape) },
      };
      observations.add(method, name, { ...EMPTY, ...accepted, responses: { [status]: response } });
    };
    watchResponse(res, settings.maxBodyBytes, safely(onSent));
    tracker.observe({ ended: safely(ended) });
  }

  function safely<Args extends unknown[]>(step: (...args: Args) => void): (...args: Args) => void {
    return (...args) => {
      try {
        step(...args);
      } catch (error) {
        const message = 'A request was not observed';
        engine.notifier.fail('RequestError', failure('TC_OPENAPI_NOT_OBSERVED', message, error));
      }
    };
  }

  return safely((req: Request, res: Response) => {
    if (isChosen(req)) follow(req, res);
  });
}

function hasBody({ headers }: Request): boolean {
  return 'transfer-encoding' in headers || Number(headers['content-length']) > 0;
}

function contentOf(type: string, shape: () => Shape): ShapesByName {
  return MEDIA_TYPE.test(type) ? { [type]: shape() } : {};
}
