import type { Engine } from '../../engine/engine.js';
import type { Host } from '../../express/host.js';
import { outermostApp } from '../../express/host.js';
import type { Counter } from '../../facade/counter.js';
import type { Reader } from '../../reports/reader.js';
import { type ErrorCode, failure, withCode } from '../../support/errors.js';
import type { SpecInput } from '../../support/spec-input.js';
import { errorReply, json, type Reply } from '../reply.js';
import { alerts } from './alerts.js';
import { breakdowns } from './breakdowns.js';
import { csv } from './csv.js';
import { badQuery, type ParameterName, parseQuery, type Query } from './query.js';
import { flatSummary, report, routes } from './report.js';
import { series } from './series.js';
import type { Drift } from './types.js';
import { unused } from './unused.js';

interface Context {
  engine: Engine;
  counter: Counter | undefined;
  app: Host | undefined;
  spec: SpecInput | undefined;
}

type Endpoint = [parameters: ParameterName[], answer: (query: Query) => Promise<Reply>];

/** The parameters that select a time and a path. */
const SELECTION: ParameterName[] = ['range', 'from', 'to', 'path'];
/** The HTTP status for each error code. Any other code gives a 500. */
const STATUS_BY_CODE: Partial<Record<ErrorCode, number>> = {
  TC_BAD_QUERY: 400,
  TC_OPTION_NEEDED: 404,
  TC_NOT_SET_UP: 503,
  TC_READ_FAILED: 503,
  TC_TIMEOUT: 503,
};

/** Returns the function that answers every URL below the mount path. */
export function createApi(
  context: Context,
): (path: string, query: URLSearchParams) => Promise<Reply> {
  const endpoints = new Map(Object.entries(endpointsOf(context)));
  const notFound = errorReply(
    404,
    'TC_NOT_FOUND',
    `The dashboard has no such URL. Its API has ${[...endpoints.keys()].join(', ')}.`,
  );

  return async (path, params) => {
    const endpoint = endpoints.get(path.replace(/^\/|\/$/g, ''));
    if (!endpoint) return notFound;
    const [parameters, answer] = endpoint;
    try {
      return await answer(parseQuery(params, parameters));
    } catch (thrown) {
      const error = withCode(thrown, 'TC_READ_FAILED', 'Could not read the counts');
      const status = STATUS_BY_CODE[error.code] ?? 500;
      if (status >= 500) context.engine.notifier.emit('ReportError', error);
      return errorReply(status, error.code, error.message);
    }
  };
}

function endpointsOf({ engine, counter, app, spec }: Context): Record<string, Endpoint> {
  const readEndpoint = <T>(
    read: (reader: Reader, query: Query) => Promise<T>,
    format: (result: T) => Reply = json,
  ): Endpoint => [
    SELECTION,
    async (query) => format(await engine.read((reader) => read(reader, query))),
  ];

  return {
    'api/report': readEndpoint(report),
    'api/report.csv': readEndpoint(report, csv),
    'api/summary': readEndpoint(report, (result) => json(flatSummary(result))),
    'api/routes': readEndpoint(routes),
    'api/series': readEndpoint((reader, query) => series(reader, query, engine.zoneName)),
    'api/breakdowns': [
      [...SELECTION, 'by', 'status', 'limit'],
      async (query) => {
        const { path } = query;
        if (path === undefined) throw badQuery('path', 'is required');
        return json(await engine.read((reader) => breakdowns(reader, query, path)));
      },
    ],
    'api/unused': [
      ['range', 'from'],
      async (query) => {
        // Checked again, since it may have been mounted in another app by now.
        const outermost = outermostApp(requiredOption(app, 'app'), "dashboard's options.app");
        return json(await unused(engine, outermost, query));
      },
    ],
    'api/alerts': [[], async () => json(await engine.read(alerts))],
    'api/drift': [
      [],
      async () => {
        const document = requiredOption(spec, 'spec');
        // Loaded on first use, so that a dashboard without a spec never pays for it.
        const { driftReport } = await import('../../openapi/index.js');
        const drift: Drift = await driftReport(document, {
          app: requiredOption(app, 'app'),
          counter,
        });
        return json(drift);
      },
    ],
  };
}

function requiredOption<T>(value: T | undefined, option: string): T {
  if (value !== undefined) return value;
  throw failure('TC_OPTION_NEEDED', `This needs an option: dashboard({ ${option}, authorize }).`);
}
