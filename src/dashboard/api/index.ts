import { type ErrorCode, withCode } from '../../support/errors.js';
import { errorReply, type Reply } from '../reply.js';
import { type Context, endpointsOf } from './endpoints.js';
import { parseQuery } from './query.js';
import { Reading } from './reading.js';
import { SharedReads, type SizedReply } from './shared-reads.js';

/** The HTTP status for each error code. Any other code gives a 500. */
const STATUS_BY_CODE: Partial<Record<ErrorCode, number>> = {
  TC_BAD_QUERY: 400,
  TC_OPTION_NEEDED: 404,
  TC_UNKNOWN_RELEASE: 404,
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

  const shared = new SharedReads();

  async function answer(name: string, params: URLSearchParams): Promise<SizedReply> {
    const endpoint = endpoints.get(name);
    if (!endpoint) return { reply: notFound, size: 0 };
    const [parameters, read] = endpoint;
    const reading = new Reading(context.engine);
    try {
      const reply = await read(parseQuery(params, parameters), reading);
      return { reply, size: reading.size };
    } catch (thrown) {
      const error = withCode(thrown, 'TC_READ_FAILED', 'Could not read the counts');
      const status = STATUS_BY_CODE[error.code] ?? 500;
      if (status >= 500) context.engine.notifier.emit('ReportError', error);
      // A failure is never reused.
      return { reply: errorReply(status, error.code, error.message), size: 0 };
    }
  }

  const share = (name: string, params: URLSearchParams): Promise<Reply> =>
    shared.get(`${name}?${params}`, () => answer(name, params));

  return async (path, params) => {
    const name = path.replace(/^\/|\/$/g, '');
    params.sort();
    if (name !== 'api/series' || params.has('path')) return share(name, params);
    // The overview asks for its table and its chart at once.
    const table = await share('api/routes', params);
    return table.chart ?? table;
  };
}
