import type { Server } from 'node:http';
import type { IRouter, Request, RequestHandler, Response } from 'express';
import type { Metric } from 'prom-client';
import { guard } from '../counting/hooks.js';
import { failure } from '../errors.js';
import { exchangeOf, type Observer } from '../express/exchange.js';
import { instrument } from '../express/instrument.js';
import { routerOf, unwrap } from '../express/internals.js';
import { enterRouter, type Trace, traceOf } from '../express/trace.js';
import { loadClient, type PromClient } from './client.js';
import { labeller, type Overridable } from './labels.js';
import { collectProcessMetrics, type Duration, durationMetric, upMetric } from './metrics.js';
import {
  metricsPathTest,
  newHerald,
  type ScrapeHandler,
  scrapeHandler,
  startServer,
} from './scrape.js';
import type { Settings } from './settings.js';

export interface PrometheusMiddleware extends RequestHandler {
  /** The duration metric under its name, and `up`. */
  metrics: Record<string, Metric>;
  /** Answers with the metrics, wherever it is mounted. */
  metricsMiddleware: ScrapeHandler;
  promClient: PromClient;
  /** The metrics server, if the options asked for one. */
  server?: Server;
}

interface Timer extends Observer {
  readonly metric: Duration;
}

export function createMiddleware(settings: Settings, shared: Overridable): PrometheusMiddleware {
  const { autoregister, bypass, excludeRoutes } = settings;
  const client = loadClient();
  const herald = newHerald();
  const labelsOf = labeller(settings, shared, herald);
  const isMetricsPath = metricsPathTest(settings);
  const skipAtStart =
    bypass.onRequest && guard({ herald }, 'bypass.onRequest', bypass.onRequest, Boolean);
  const skipAtEnd =
    bypass.onFinish && guard({ herald }, 'bypass.onFinish', bypass.onFinish, Boolean);

  collectProcessMetrics(client, settings);
  const metric = durationMetric(client, settings, herald);
  const metrics: Record<string, Metric> = { [settings.httpDurationMetricName]: metric };
  if (settings.includeUp) metrics.up = upMetric(client, settings);
  // Making one is how a cluster's worker starts to answer its primary.
  if (process.send) new client.AggregatorRegistry();

  const scrape = scrapeHandler(settings.promRegistry, herald);
  (settings.metricsApp as IRouter | undefined)?.get(settings.metricsPath, scrape);

  function time(req: Request, res: Response): void {
    let trace = traceOf(req);
    if (!trace.root) trace = followLate(req, middleware);
    const exchange = exchangeOf(req, res, trace);
    for (const earlier of exchange.observers()) if ((earlier as Timer).metric === metric) return;

    const timer: Timer = {
      metric,
      ended(status, durationMs) {
        if (exchange.uncounted || skipAtEnd?.(req, res)) return;
        try {
          metric.observe(labelsOf(req, res, status, trace), durationMs / 1000);
        } catch (error) {
          herald.warn(failure('TC_NOT_OBSERVED', 'A request is missing from the metrics', error));
        }
      },
    };
    exchange.observe(timer);
  }

  const middleware: RequestHandler = function recordMetrics(req, res, next) {
    if (autoregister && isMetricsPath(urlOf(req))) {
      exchangeOf(req, res).uncounted = true;
      return scrape(req, res, next);
    }
    if (!skipAtStart?.(req) && !(excludeRoutes && isListed(urlOf(req), excludeRoutes)))
      time(req, res);
    next();
  };

  return Object.assign(middleware, {
    metrics,
    metricsMiddleware: scrape,
    promClient: client,
    ...(settings.createServer && { server: startServer(settings, scrape, herald) }),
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

/**
 * The factory is given no app, so another copy of Express is first met at a request. That request
 * can still be followed if this middleware sits in the outermost router.
 */
function followLate(req: Request, middleware: unknown): Trace {
  const app = unwrap(req.app);
  const router = app && instrument(app) && !req.baseUrl ? routerOf(app) : undefined;
  if (router?.stack.some((layer) => layer.handle === middleware)) enterRouter(router, req);
  return traceOf(req);
}
