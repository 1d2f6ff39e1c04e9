import { instrumentExpress } from '../express/instrument.js';
import { assertFactoryCalled } from '../support/checks.js';
import { loadClient, type PromClient } from './client.js';
import { normalizeStatusCode, type Overridable } from './labels.js';
import { createMiddleware, type PrometheusMiddleware } from './middleware.js';
import type { PrometheusOptions } from './options.js';
import { normalizePath } from './paths.js';
import { clusterMetrics } from './scrape.js';
import { resolveOptions } from './settings.js';

instrumentExpress();

/** The factory, with the members that express-prom-bundle has. */
export interface Prometheus extends Overridable {
  /** Makes a middleware that times the requests that pass it, and answers `/metrics`. */
  (options?: PrometheusOptions): PrometheusMiddleware;
  /** Makes the handler that serves a cluster's metrics from its primary process. */
  clusterMetrics: typeof clusterMetrics;
  /** The prom-client module that the metrics are made with. */
  readonly promClient: PromClient;
}

/**
 * Makes a middleware that times the requests that pass it, and answers `/metrics`. Add it before
 * the routes.
 *
 * @example
 * app.use(prometheus({ includeMethod: true, includePath: true }));
 */
export const prometheus = ((options?: PrometheusOptions): PrometheusMiddleware => {
  assertFactoryCalled(options, 'prometheus', 'app.use(prometheus())');
  return createMiddleware(resolveOptions(options), prometheus);
}) as Prometheus;

Object.assign(prometheus, { normalizePath, normalizeStatusCode, clusterMetrics });
Object.defineProperty(prometheus, 'promClient', { get: loadClient });

export default prometheus;

export type { Host } from '../express/host.js';
export type { PrometheusMiddleware, PrometheusMiddleware as Middleware } from './middleware.js';
export type {
  Bypass,
  Labels,
  PrometheusOptions,
  PrometheusOptions as Opts,
  UrlValueParserOptions,
} from './options.js';
export type { ScrapeHandler } from './scrape.js';
export type { Overridable, PromClient };
export { clusterMetrics, normalizePath, normalizeStatusCode };
