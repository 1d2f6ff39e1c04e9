import { EventEmitter } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { pathnameOf } from '../express/internals.js';
import { argumentError, failure } from '../support/errors.js';
import { Notifier } from '../support/notifier.js';
import { loadClient } from './client.js';
import type { Settings } from './settings.js';

/** Serves as Express middleware, and as the listener of a plain `http` server. */
export type ScrapeHandler = (
  req: IncomingMessage,
  res: ServerResponse,
  next?: (error: unknown) => void,
) => void;

interface MetricsPage {
  readonly contentType: string;
  metrics(): Promise<string>;
}

/** With no counter there are no listeners, so each code becomes one process warning. */
export function newNotifier(): Notifier {
  return new Notifier(new EventEmitter());
}

export function scrapeHandler(source: MetricsPage, notifier: Notifier): ScrapeHandler {
  return async function metrics(_req, res, next) {
    try {
      const page = await source.metrics();
      res.writeHead(200, { 'Content-Type': source.contentType }).end(page);
    } catch (cause) {
      const error = failure('TC_SCRAPE_FAILED', 'The metrics could not be collected', cause);
      if (next) return next(error);
      notifier.warn(error);
      res.statusCode = 500;
      res.end();
    }
  };
}

/**
 * Makes a handler for a cluster's primary process, which answers with all workers' metrics added up.
 *
 * @example
 * if (cluster.isPrimary) express().get('/metrics', clusterMetrics()).listen(9991, '127.0.0.1');
 */
export function clusterMetrics(): ScrapeHandler;
export function clusterMetrics(...unexpected: unknown[]): ScrapeHandler {
  if (unexpected.length > 0) {
    throw argumentError(
      "clusterMetrics takes no arguments, and makes a middleware. Call it: app.use('/metrics', clusterMetrics()).",
    );
  }
  const workers = new (loadClient().AggregatorRegistry)();
  const source = { contentType: workers.contentType, metrics: () => workers.clusterMetrics() };
  return scrapeHandler(source, newNotifier());
}

/** Tells whether a URL is `metricsPath`, where a string may be followed by a slash. */
export function metricsPathTest({ metricsPath }: Settings): (url: string) => boolean {
  if (typeof metricsPath !== 'string') return (url) => url.search(metricsPath) !== -1;
  const slashed = `${metricsPath}/`;
  return (url) => url === metricsPath || url === slashed;
}

/** Starts a server for the metrics alone, which neither stops the app nor keeps it running. */
export function startServer(settings: Settings, scrape: ScrapeHandler, notifier: Notifier): Server {
  const { host, port } = settings;
  const isMetricsPath = metricsPathTest(settings);
  const server = createServer((req, res) => {
    if (isMetricsPath(pathnameOf(req.url ?? ''))) scrape(req, res);
    else res.writeHead(404).end();
  });
  server.on('connection', (socket) => socket.unref());
  server.on('error', (error) =>
    notifier.warn(
      failure('TC_METRICS_SERVER_FAILED', `Metrics are not served on ${host}:${port}`, error),
    ),
  );
  // Workers that shared the port would take turns to answer, each with its own counts.
  return server.listen({ host, port, exclusive: true }).unref();
}
