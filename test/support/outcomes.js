import { once } from 'node:events';
import { connect, createServer, Http2ServerRequest, Http2ServerResponse } from 'node:http2';
import { Registry } from 'prom-client';
import { expect, onTestFinished } from 'vitest';
import { TimeUnit } from '../../src/index.js';
import prometheus from '../../src/prometheus/index.js';
import { freshCounter, RECENT, viewsByOutcome } from './counter.js';

/**
 * Adds CountAll and prometheus() to an app. `settles({ '/a 200': 1 })` waits until both have counted
 * exactly that, and `meanMs()` is then the first row's duration.
 */
export async function watchOutcomes(app, options) {
  const counter = await freshCounter();
  const promRegistry = new Registry();
  const metrics = prometheus({ promRegistry, includePath: true });
  app.set('env', 'test').use(counter.CountAll(TimeUnit.Hour, 2, app, options), metrics);

  async function timed() {
    const { values } = await metrics.metrics.http_request_duration_seconds.get();
    return Object.fromEntries(
      values
        .filter(({ metricName }) => metricName.endsWith('_count'))
        .map(({ labels, value }) => [`${labels.path} ${labels.status_code}`, value]),
    );
  }

  return {
    counter,
    async settles(outcomes) {
      await expect.poll(() => viewsByOutcome(counter), { timeout: 10_000 }).toEqual(outcomes);
      expect(await timed()).toEqual(outcomes);
    },
    meanMs: async () => (await counter.GetReport(RECENT))[0].MeanMs,
  };
}

/** What HTTP/2 bridges do: put Express's own members on top of the HTTP/2 classes. */
export function http2App(express) {
  const app = express();
  const rebase = (members, Class) =>
    Object.create(Class.prototype, {
      ...Object.getOwnPropertyDescriptors(members),
      app: { value: app },
    });
  app.request = rebase(express.request, Http2ServerRequest);
  app.response = rebase(express.response, Http2ServerResponse);
  return app;
}

/** Serves an app over HTTP/2 until the test ends. `open(path)` returns the request's stream. */
export async function serveHttp2(app) {
  const server = createServer(app).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const session = connect(`http://127.0.0.1:${server.address().port}`).on('error', () => {});
  onTestFinished(() => {
    session.destroy();
    server.close();
  });
  return { session, open: (path) => session.request({ ':path': path }).on('error', () => {}) };
}
