import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { Counter, Gauge, Registry, register } from 'prom-client';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { responseTrackerOf } from '../../src/express/response-tracker.js';
import { clusterMetrics, prometheus } from '../../src/prometheus/index.js';
import { freshCounter, RECENT, viewsByPath } from '../support/counter.js';
import { generations, ok, pass, serve } from '../support/express.js';
import { send as sendTo } from '../support/http.js';
import { findProgram } from '../support/programs.js';
import { expectationOf, routeCases } from '../support/route-cases.js';
import { captureWarnings, countsIn, override } from './support.js';

const PATH_ONLY = { includePath: true, includeStatusCode: false };
const { express } = generations.at(-1);
const promtool = findProgram(['promtool'], 'the check of the metrics format');

afterEach(() => register.clear());

/** Sends the requests through the middleware to an app with one route, and returns all counts. */
async function countsAfter(middleware, ...requests) {
  const { send } = await serve(express().use(middleware).get('/u/:id', ok));
  for (const line of requests) expect((await send(line)).status).toBeLessThan(500);
  return countsIn(await register.metrics());
}

describe.each(generations)('$generation', ({ express, major }) => {
  test.each(routeCases.filter(({ only }) => only !== 'CountTraffic'))('$title', async (each) => {
    const app = express().set('env', 'test').use(prometheus(PATH_ONLY));
    each.declare({ express, app, count: () => pass, ok, pass, major });
    const { requests, views } = expectationOf(each, major);
    const { send } = await serve(app);
    await Promise.all(requests.map((line) => send(line)));

    expect(countsIn((await send('/metrics')).text)).toEqual(
      Object.fromEntries(Object.entries(views).map(([at, n]) => [`path=${JSON.stringify(at)}`, n])),
    );
  });
});

test('names the first request on a copy of Express that was not hooked', async () => {
  const { default: other } = await import('express-4.17');
  const app = other().use(prometheus(PATH_ONLY)).use('/t/:t', other.Router().get('/:id', ok));
  await (await serve(app)).send('/t/1/2');
  expect(countsIn(await register.metrics())).toEqual({ 'path="/t/:t/:id"': 1 });
});

test('measures in seconds', async () => {
  const app = express().use(prometheus(), (_req, res) => setTimeout(() => res.end(), 40));
  await (await serve(app)).send('/');
  const page = await register.metrics();
  expect(page).toContain('le="0.03",status_code="200"} 0');
  expect(page).toContain('le="10",status_code="200"} 1');
});

test("shares CountAll's listener, and neither counts a scrape or a request of the package", async () => {
  const counter = await freshCounter();
  const listeners = [];
  const noteListeners = (_req, res, next) => {
    listeners.push(res.listenerCount('finish'));
    next();
  };
  const app = express();
  app.use(counter.CountAll(RECENT.TimeUnit, 2, app), noteListeners);
  app.use(prometheus(PATH_ONLY), noteListeners).get('/x', ok);
  app.use('/own', (req, res) => {
    responseTrackerOf(req, res).uncounted = true;
    res.end();
  });
  const { send } = await serve(app);
  for (const url of ['/x', '/own', '/metrics']) await send(url);

  expect(listeners[1]).toBe(listeners[0]);
  expect(await viewsByPath(counter)).toEqual({ '/x': 1 });
  expect(countsIn(await register.metrics())).toEqual({ 'path="/x"': 1 });
});

test('a member can be overridden after the middleware is made', async () => {
  const middleware = prometheus(PATH_ONLY);
  override(prometheus, 'normalizePath', (original) => (req, opts) => `${original(req, opts)}!`);
  expect(await countsAfter(middleware, '/u/1')).toEqual({ 'path="/u/:id!"': 1 });
});

describe('several instances', () => {
  test('add to one metric, also after a reload, and count a request once', async () => {
    const options = { ...PATH_ONLY, promClient: { collectDefaultMetrics: {} } };
    await countsAfter(prometheus(options), '/u/1');
    vi.resetModules();
    const reloaded = await import('../../src/prometheus/index.js');
    const twice = [reloaded.default(options), reloaded.default(options)];
    expect(await countsAfter(twice, '/u/2')).toEqual({ 'path="/u/:id"': 2 });
  });

  test('may differ in labels, and are told if they differ in buckets', async () => {
    const warnings = captureWarnings();
    const first = prometheus();
    await countsAfter(first, '/u/1');
    await countsAfter(prometheus({ includePath: true }), '/u/1');
    expect(warnings).toEqual([]);
    await countsAfter(prometheus({ includeMethod: true, buckets: [1] }), '/u/1');

    expect(await countsAfter(first, '/u/1')).toEqual({
      'status_code="200"': 2,
      'status_code="200",path="/u/:id"': 1,
      'status_code="200",method="GET"': 1,
    });
    expect(warnings).toEqual([expect.stringMatching(/^TC_METRIC_SHARED: .* these buckets/)]);
  });

  test('do not take over a metric of another kind', () => {
    new Counter({ name: 'http_request_duration_seconds', help: 'taken' });
    expect(() => prometheus()).toThrow(expect.objectContaining({ code: 'TC_METRIC_NAME_TAKEN' }));
  });
});

describe('labels that a client can choose', () => {
  test('stop at maxSeries, where known series go on and no request is lost', async () => {
    const warnings = captureWarnings();
    const middleware = prometheus({ includePath: true, normalizePath: false, maxSeries: 2 });
    expect(await countsAfter(middleware, '/u/1?q', '/u/2', '/u/3', '/u/4', '/x', '/u/1')).toEqual({
      'status_code="200",path="/u/1"': 2,
      'status_code="200",path="/u/2"': 1,
      'status_code="200",path="(other)"': 2,
      'status_code="404",path="(other)"': 1,
    });
    expect(warnings).toEqual([expect.stringMatching(/^TC_TOO_MANY_SERIES/)]);
  });

  test('are cut to 500 characters', async () => {
    const middleware = prometheus({ ...PATH_ONLY, normalizePath: false });
    expect(await countsAfter(middleware, `/${'x'.repeat(600)}`)).toEqual({
      [`path="/${'x'.repeat(498)}…"`]: 1,
    });
  });

  test.runIf(promtool)('pass promtool, as do quotes and backslashes in a name', async () => {
    const transformLabels = (labels, req) => {
      labels.who = req.query.who ?? req.query;
    };
    const app = express().use(
      prometheus({ ...PATH_ONLY, customLabels: { who: '' }, transformLabels }),
    );
    const { send } = await serve(app.get(/^\/"?\d$/, ok));
    for (const url of ['/1?who=%22%5C%0A', '/2?who=%22&who=b', '/3']) await send(url);

    const { text: input } = await send('/metrics');
    expect(input).toContain(String.raw`_count{path="/^\\/\"?\\d$/",who="\"\\\n"} 1`);
    expect(Object.keys(countsIn(input))).toHaveLength(3);
    expect(execFileSync(promtool, ['check', 'metrics'], { input, encoding: 'utf8' })).toBe('');
  });
});

describe("an app's function that fails is reported once, and the request counts without it", () => {
  const boom = () => {
    throw new Error('on purpose');
  };
  test.each([
    ['normalizePath', { normalizePath: boom }],
    ['formatStatusCode', { formatStatusCode: boom }],
    ['bypass.onRequest', { bypass: boom }],
    ['bypass.onFinish', { bypass: { onFinish: boom } }],
    ['transformLabels', { transformLabels: (labels) => boom(delete labels.path) }],
    ['must be synchronous', { transformLabels: async () => boom() }],
    ['customLabels', { transformLabels: (labels) => Object.assign(labels, { stray: 1 }) }],
  ])('%s', async (sign, options) => {
    const warnings = captureWarnings();
    expect(
      await countsAfter(prometheus({ includePath: true, ...options }), '/u/1', '/u/2'),
    ).toEqual({
      'status_code="200",path="/u/:id"': 2,
    });
    expect(warnings).toEqual([expect.stringMatching(`^TC_HOOK_FAILED: .*${sign}`)]);
  });
});

test('an observation that prom-client refuses is a warning', async () => {
  const warnings = captureWarnings();
  const customLabels = {};
  const middleware = prometheus({ customLabels });
  customLabels.late = 1;
  expect(await countsAfter(middleware, '/u/1')).toEqual({});
  expect(warnings).toEqual([expect.stringMatching(/^TC_NOT_OBSERVED: .*late/)]);
});

describe('the metrics server', () => {
  async function start(options) {
    const middleware = prometheus(options);
    onTestFinished(() => middleware.server.close());
    await once(middleware.server, 'listening');
    return { middleware, ...middleware.server.address() };
  }

  test('is on loopback, and takes the metrics off the public port', async () => {
    const { middleware, address, port } = await start({ port: 0 });
    await countsAfter(middleware, '/metrics');
    const { text, headers } = await sendTo(port, '/metrics?any');

    expect(address).toBe('127.0.0.1');
    expect(countsIn(text)).toEqual({ 'status_code="404"': 1 });
    expect(headers['content-type']).toBe(register.contentType);
    expect((await sendTo(port, '/')).status).toBe(404);
    expect(prometheus({ port: 0, createServer: false }).server).toBeUndefined();
    expect(prometheus().server).toBeUndefined();
  });

  test('only warns if its port is taken', async () => {
    const warnings = captureWarnings();
    const { port } = await start({ port: 0 });
    const second = prometheus({ port });
    await once(second.server, 'error');
    expect(warnings).toEqual([expect.stringMatching(/^TC_METRICS_SERVER_FAILED: .*EADDRINUSE/)]);
    expect(await countsAfter(second, '/u/1')).toEqual({ 'status_code="200"': 1 });
  });

  test('answers 500, like the app, if a metric cannot be collected', async () => {
    const warnings = captureWarnings();
    const promRegistry = new Registry();
    const collect = () => Promise.reject(new Error('on purpose'));
    new Gauge({ name: 'broken', help: 'fails', collect, registers: [promRegistry] });
    const { middleware, port } = await start({ port: 0, promRegistry, autoregister: true });
    const { send } = await serve(express().set('env', 'test').use(middleware));

    expect((await send('/metrics')).status).toBe(500);
    expect((await sendTo(port, '/metrics')).status).toBe(500);
    expect(warnings).toEqual([expect.stringMatching(/^TC_SCRAPE_FAILED: .*on purpose/)]);
  });
});

test.each([
  [{ includepath: true }, /Write 'includePath'/],
  [{ whitelist: [] }, /has no key 'whitelist'/],
  [{ includePath: 'yes' }, /includePath must be true or false/],
  [{ metricType: 'gauge' }, /'histogram' or 'summary'/],
  [{ buckets: [1, 1] }, /rising order/],
  [{ percentiles: [95] }, /from 0 to 1/],
  [{ httpDurationMetricName: 'my-metric' }, /letters, digits/],
  [{ customLabels: { le: 1 } }, /the name 'le'/],
  [{ customLabels: { 'my-app': 1 } }, /the name 'my-app'/],
  [{ normalizePath: ['^/a', '/b'] }, /\[pattern, replacement\] pairs/],
  [{ includePath: true, normalizePath: [['(', '']] }, /does not compile/],
  [{ urlValueParser: { minHex: 5 } }, /urlValueParser has no key 'minHex'/],
  [{ bypass: { onrequest: ok } }, /Write 'onRequest'/],
  [{ metricsPath: 'metrics' }, /starts with \//],
  [{ metricsApp: {} }, /an Express app/],
  [{ promRegistry: {} }, /a Registry/],
  [{ promClient: { collectDefaultMetrics: true } }, /such as \{\}/],
  [{ port: 70_000 }, /from 0 to 65535/],
])('refuses %o, and registers nothing', (options, message) => {
  expect(() => prometheus(options)).toThrow(message);
  expect(() => prometheus(options)).toThrow(TypeError);
  expect(register.getMetricsAsArray()).toEqual([]);
});

test.each([prometheus, clusterMetrics])('an uncalled factory says so: %#', async (factory) => {
  const { send } = await serve(express().set('env', 'test').use(factory));
  expect((await send('/')).text).toContain('Call it');
});
