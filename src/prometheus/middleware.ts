import type { Server } from 'node:http';
import type { IRouter, Request, RequestHandler, Response } from 'express';
import type { Metric } from 'prom-client';
import { warnIfAddedLate } from '../express/added-late.js';
import { followLate } from '../express/follow-late.js';
import { RequestMap } from '../express/request-map.js';
import { responseTrackerOf } from '../express/response-tracker.js';
import { routingStateOf } from '../express/routing-state.js';
import { failure } from '../support/errors.js';
import { guardHook } from '../support/guard-hook.js';
import type { Warning } from '../support/notifier.js';
import { loadClient, type PromClient } from './client.js';
import { labeller, type Overridable } from './labels.js';
import { collectProcessMetrics, type Duration, durationMetric, upMetric } from './metrics.js';
import {
  metricsPathTest,
  newNotifier,
  type ScrapeHandler,
  scrapeHandler,
  startServer,
} from './scrape.js';
import type { Settings } from './settings.js';

/** What `prometheus()` returns. */
export interface PrometheusMiddleware extends RequestHandler {
  /** The duration metric under its name, and `up`. */
  metrics: Record<string, Metric>;
  /** Answers with the metrics, wherever it is mounted. */
  metricsMiddleware: ScrapeHandler;
  promClient: PromClient;
  /** The metrics server, if the options asked for one. */
  server?: Server;
}

/** The metrics that time a request. Two copies of this package may share a metric. */
const metricsTiming = new RequestMap<Duration[]>('metrics');

const ADDED_LATE: Warning = {
  code: 'TC_ADDED_AFTER_ROUTES',
  message:
    'prometheus() was added after some routes, and does not time the requests that they answer. Add it first, and use bypass or excludeRoutes to leave routes out.',
};

export function createMiddleware(settings: Settings, shared: Overridable): PrometheusMiddleware {
  const { autoregister, bypass, excludeRoutes } = settings;
  const client = loadClient();
  const notifier = newNotifier();
  const labelsOf = labeller(settings, shared, notifier);
  const isMetricsPath = metricsPathTest(settings);
  const skipAtStart =
    bypass.onRequest && guardHook(notifier, 'bypass.onRequest', bypass.onRequest, Boolean);
  const skipAtEnd =
    bypass.onFinish && guardHook(notifier, 'bypass.onFinish', bypass.onFinish, Boolean);
  const callsApp = [
    bypass.onFinish,
    settings.transformLabels,
    settings.formatStatusCode,
    settings.normalizePath,
  ].some((option) => typeof option === 'function');

  collectProcessMetrics(client, settings);
  const metric = durationMetric(client, settings, notifier);
  const metrics: Record<string, Metric> = { [settings.httpDurationMetricName]: metric };
  if (settings.includeUp) metrics.up = upMetric(client, settings);
  // A cluster's worker answers its primary only once it has made an AggregatorRegistry.
  if (process.send) new client.AggregatorRegistry();

  const scrape = scrapeHandler(settings.promRegistry, notifier);
  (settings.metricsApp as IRouter | undefined)?.get(settings.metricsPath, scrape);

  function time(req: Request, res: Response): void {
    const timedBy = metricsTiming.ensure(req, () => []);
    if (timedBy.includes(metric)) return;
    timedBy.push(metric);

    const routing = routingStateOf(req);
    if (!routing.root) followLate(req, routing, middleware);
    checkPlace(routing);
    if (callsApp) routing.keepContext();
    const tracker = responseTrackerOf(req, res);

    function observe(status: number, durationMs: number): void {
      if (tracker.uncounted || skipAtEnd?.(req, res)) return;
      try {
        metric.observe(labelsOf(req, res, status, routing), durationMs / 1000);
      } catch (error) {
        notifier.warn(failure('TC_NOT_OBSERVED', 'A request is missing from the metrics', error));
      }
    }
    tracker.observe({ ended: (status, ms) => routing.inContext(() => observe(status, ms)) });
  }

  const middleware: RequestHandler = function recordMetrics(req, res, next) {
    if (autoregister && isMetricsPath(urlOf(req))) {
      responseTrackerOf(req, res).uncounted = true;
      return scrape(req, res, next);
    }
    if (!skipAtStart?.(req) && !(excludeRoutes && isListed(urlOf(req), excludeRoutes)))
      time(req, res);
    next();
  };

  const checkPlace = warnIfAddedLate(middleware, () => notifier.warn(ADDED_LATE), scrape);

  return Object.assign(middleware, {
    metrics,
    metricsMiddleware: scrape,
    promClient: client,
    ...(settings.createServer && { server: startServer(settings, scrape, notifier) }),
  });
}

function urlOf(req: Request): string {
  return req.originalUrl ?? req.url;
}

function isListed(url: string, list: readonly (string | RegExp)[]): boolean {
  return list.some((entry) =>
    typeof entry === 'string' ? entry === url : url.search(entry) !== -1,
  );
}
