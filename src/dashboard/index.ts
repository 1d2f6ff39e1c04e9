import type { Request, RequestHandler } from 'express';
import type { Counter } from '../api.js';
import { optional, options, text, withDefault } from '../checks.js';
import { coreOf } from '../core.js';
import type { Host } from '../counting/attach.js';
import { misuse } from '../errors.js';
import { exchangeOf } from '../express/exchange.js';
import TrafficCounter from '../index.js';
import { specInput } from '../openapi/spec/load.js';
import { originOf } from '../openapi/validate/validate.js';
import { outermostApp } from '../params.js';
import { type Authorize, authorize, gatekeeper } from './access.js';
import { createApi } from './api/index.js';
import { createPage } from './page.js';
import { problem, type Reply, send } from './reply.js';

export interface DashboardOptions {
  /** Who may look: a function of the request, or the credentials for Basic authentication. */
  authorize: Authorize;
  /** The outermost app. Without it, unused routes cannot be listed. */
  app?: Host;
  /** Default: the package's own counter. */
  counter?: Counter;
  /** An OpenAPI file's path, a document, or the result of `validate()`. Adds the Drift view. */
  spec?: string | URL | object;
  /** Names the app in the header and the browser's tab. Default: `'Traffic'`. */
  title?: string;
  /** A line of text above every view, such as which environment this is. */
  note?: string;
}

const checkOptions = options({
  authorize,
  app: optional(outermostApp),
  counter: (value = TrafficCounter, label) => coreOf(value, label),
  spec: optional((value, label) => (originOf(value) ? (value as object) : specInput(value, label))),
  title: withDefault(text, 'Traffic'),
  note: optional(text),
});

/** Middleware that serves the dashboard and its JSON API under the path that it is mounted on. */
export function dashboard(given: DashboardOptions): RequestHandler {
  if (given instanceof Object && 'headers' in given) {
    throw misuse('dashboard makes a middleware. Call it: dashboard({ app, authorize }).');
  }
  const settings = checkOptions(given, "dashboard's options");
  const { counter: core, app, spec, title, note } = settings;
  if (spec && !app) throw misuse("dashboard's options.spec is compared with an app. Pass app too.");
  const refusalOf = gatekeeper(settings.authorize, core.herald);
  const page = createPage({ title, note, drift: spec !== undefined });
  const api = createApi({ core, spec, app: given.app ?? undefined, counter: given.counter });

  async function answer(req: Request): Promise<Reply> {
    const refusal = await refusalOf(req);
    if (refusal) return refusal;
    if (req.method !== 'GET' && req.method !== 'HEAD') {
      return problem(405, 'TC_READ_ONLY', 'The dashboard is read-only. Use GET.', {
        Allow: 'GET, HEAD',
      });
    }
    // The app's own query parser may be off, or make objects.
    const query = new URLSearchParams(/\?.*/.exec(req.url)?.[0]);
    return req.path === '/' ? page(req, query) : api(req.path, query);
  }

  return function dashboard(req, res, next) {
    exchangeOf(req, res).uncounted = true;
    answer(req)
      .then((reply) => send(res, reply))
      .catch(next);
  };
}
