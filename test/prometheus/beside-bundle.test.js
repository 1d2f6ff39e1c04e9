import { once } from 'node:events';
import { request } from 'node:http';
import { createRequire } from 'node:module';
import express from 'express';
import { Registry, register } from 'prom-client';
import { afterEach, describe, expect, test, vi } from 'vitest';
import prometheus from '../../src/prometheus/index.js';
import { ok, serve } from '../support/express.js';
import { countsIn, override } from './support.js';

const require = createRequire(import.meta.url);

/** A new copy, since it keeps the first `urlValueParser` for the whole process. */
function freshBundle() {
  for (const file of Object.keys(require.cache))
    if (file.includes('express-prom-bundle')) delete require.cache[file];
  return require('express-prom-bundle');
}

afterEach(() => register.clear());

const FIXED = ['/a', '/a?x=1', 'POST /b', '/fail', '/health'];
const VARIED = ['/users/12', '/users/ann/', '/users/abcde', '/users/ORD12345', '/none/7?q'];

function appWith(middleware) {
  const app = express().set('env', 'test').use(middleware);
  app.get(['/a', '/health', '/users/:id'], ok).post('/b', (_req, res) => res.sendStatus(201));
  return app.get('/fail', (_req, _res, next) => next(new Error('on purpose')));
}

/** Blanks what depends on the clock: sums, quantiles, and all buckets but the last. */
const timeless = (page) => page.replace(/^(.*(_sum|quantile=|le="\d).*) \S+$/gm, '$1');

/** Runs `scenario` with each package in turn, and returns the result that they must share. */
async function same(scenario) {
  const theirs = await scenario(freshBundle());
  register.clear();
  const ours = await scenario(prometheus);
  expect(ours).toEqual(theirs);
  return ours;
}

async function pageAfter(middleware, requests, registry = register) {
  const { send } = await serve(appWith(middleware));
  for (const line of requests) await send(line);
  return timeless(await registry.metrics());
}

describe('serves the same page as express-prom-bundle, given', () => {
  const path = { includePath: true };
  test.each([
    ['no options', undefined, 'status_code="201"} 1'],
    ['includeStatusCode', { includeStatusCode: false }, '_count 5'],
    ['includeMethod', { includeMethod: true }, 'method="POST"'],
    ['includePath', { ...path, includeMethod: true }, 'method="GET",path="/a"} 2'],
    ['includeUp', { includeUp: false }, /^(?![\s\S]*up 1)/],
    ['customLabels', { customLabels: { app: 'shop', n: 1, no: null } }, 'n="1",no="null"'],
    ['httpDurationMetricName', { httpDurationMetricName: 'latency' }, 'latency_count'],
    ['buckets', { buckets: [0.5, 60] }, 'le="60"'],
    ['metricType', { metricType: 'summary' }, 'quantile="0.999"'],
    ['percentiles', { metricType: 'summary', percentiles: [0.9] }, 'quantile="0.9"'],
    ['formatStatusCode', { formatStatusCode: (res) => `${res.statusCode}`[0] }, '"2"} 4'],
    ['bypass', { bypass: (req) => req.path === '/a' }, '"200"} 1'],
    ['bypass.onRequest', { bypass: { onRequest: (req) => req.method === 'GET' } }, '"201"} 1'],
    ['bypass.onFinish', { bypass: { onFinish: (_req, res) => res.statusCode < 500 } }, '"500"} 1'],
    ['excludeRoutes', { excludeRoutes: ['/a', /^\/hea/g] }, '"200"} 1'],
    ['normalizePath, a function', { ...path, normalizePath: (req) => req.url }, '"/a?x=1"'],
    [
      'transformLabels',
      {
        includeMethod: true,
        customLabels: { query: 'none' },
        transformLabels(labels, req, res) {
          delete labels.method;
          if (req.query.x) labels.query = `${req.query.x} ${res.statusCode}`;
        },
      },
      'query="1 200"',
    ],
  ])('%s', async (_title, options, sign) => {
    expect(await same((factory) => pageAfter(factory(options), FIXED))).toMatch(sign);
  });

  test.each([
    ['normalizePath, rules', { normalizePath: [['^/users/a.*', '/users/#name']] }, '#name"} 2'],
    ['normalizePath, no rules', { normalizePath: [] }, '"/none/#val"'],
    ['normalizePath, a RegExp', { normalizePath: [[/S/gi, 'z']] }, '"/uzerz/ann"'],
    ['urlValueParser', { urlValueParser: { minHexLength: 5, extraMasks: ['ORD'] } }, '#val"} 3'],
    ['replaceMasks', { urlValueParser: { replaceMasks: [/^ann$/] } }, '"/users/12"'],
    ['urlPathReplacement', { urlPathReplacement: ':n' }, '"/users/:n"'],
  ])('%s', async (_title, options, sign) => {
    const run = (factory) => pageAfter(factory({ ...path, ...options }), VARIED);
    expect(await same(run)).toMatch(sign);
  });

  test('promRegistry', async () => {
    const page = await same((factory) => {
      const promRegistry = new Registry();
      return pageAfter(factory({ promRegistry }), FIXED, promRegistry);
    });
    expect(page).toContain('up 1');
    expect(register.getMetricsAsArray()).toEqual([]);
  });

  test("a summary's window", async () => {
    const window = { maxAgeSeconds: 60, ageBuckets: 2, pruneAgedBuckets: true };
    const [fresh, aged] = await same(async (factory) => {
      const page = await pageAfter(factory({ metricType: 'summary', ...window }), ['/a']);
      vi.setSystemTime(Date.now() + 120_000);
      return [page, await register.metrics().finally(vi.useRealTimers)];
    });
    expect([countsIn(fresh), countsIn(aged)]).toEqual([{ 'status_code="200"': 1 }, {}]);
  });

  test('overridden members', async () => {
    const page = await same((factory) => {
      override(factory, 'normalizePath', (original) => (req, opts) => `/v1${original(req, opts)}`);
      override(factory, 'normalizeStatusCode', (original) => (res) => original(res) + 1);
      return pageAfter(factory(path), FIXED);
    });
    expect(page).toContain('status_code="201",path="/v1/a"} 2');
  });

  test('a server that is not Express, as under koa-connect', async () => {
    const page = await same(async (factory) => {
      const middleware = factory(path);
      const { send } = await serve((req, res) => middleware(req, res, () => res.end()));
      await send('/users/12');
      return timeless((await send('/metrics')).text);
    });
    expect(page).toContain('path="/users/#val"} 1');
  });
});

test.each([
  [{}, [200, 200, 404, 404]],
  [{ autoregister: false }, [404, 404, 404, 404]],
  [{ metricsPath: '/stats' }, [404, 404, 404, 200]],
  [{ metricsPath: /^\/(metrics|stats)\b/g }, [200, 200, 200, 200]],
  [{ bypass: () => true }, [200, 200, 404, 404]],
])('the same URLs answer for %o', async (options, expected) => {
  const { statuses } = await same(async (factory) => {
    const { send } = await serve(appWith(factory(options)));
    const statuses = [];
    for (const url of ['/metrics', '/metrics/', '/metrics?x', '/stats'])
      statuses.push((await send(url)).status);
    return { statuses, counts: countsIn(await register.metrics()) };
  });
  expect(statuses).toEqual(expected);
});

test('metricsApp and metricsMiddleware', async () => {
  const pages = await same(async (factory) => {
    const metricsApp = express();
    const middleware = factory({ metricsApp, autoregister: false });
    metricsApp.get('/own', middleware.metricsMiddleware);
    await pageAfter(middleware, ['/a']);
    const { send } = await serve(metricsApp);
    return [countsIn((await send('/metrics')).text), countsIn((await send('/own')).text)];
  });
  expect(pages).toEqual([{ 'status_code="200"': 1 }, { 'status_code="200"': 1 }]);
});

test('promClient.collectDefaultMetrics, and the members of a middleware', async () => {
  const { names } = await same((factory) => {
    const middleware = factory({ promClient: { collectDefaultMetrics: { prefix: 'shop_' } } });
    return {
      names: register.getMetricsAsArray().map(({ name }) => name),
      metrics: Object.keys(middleware.metrics),
      global: [factory, middleware].map(({ promClient }) => promClient.register === register),
    };
  });
  expect(names).toEqual(expect.arrayContaining(['shop_up', 'shop_process_cpu_seconds_total']));
});

test('labels a request by its route, where express-prom-bundle takes the URL', async () => {
  const counts = async (factory) => {
    register.clear();
    return countsIn(await pageAfter(factory({ includePath: true }), [...VARIED, '/.env']));
  };
  expect(Object.keys(await counts(freshBundle()))).toHaveLength(6);
  expect(await counts(prometheus)).toEqual({
    'status_code="200",path="/users/:id"': 4,
    'status_code="404",path="(no route)"': 2,
  });
});

test.each([
  ['before the headers', false, '499'],
  ['during the body', true, '200'],
])('a client that leaves %s is a 499', async (_title, writes, theirStatus) => {
  const counts = async (factory) => {
    register.clear();
    const app = express().use(factory({}), (_req, res) => {
      if (writes) res.write('part');
      app.emit('waiting');
    });
    const client = request((await serve(app)).url).on('error', () => {});
    client.end();
    await once(app, 'waiting');
    client.destroy();
    await vi.waitFor(async () => expect(await register.metrics()).toContain('_count'), 10_000);
    return countsIn(await register.metrics());
  };
  expect(await counts(freshBundle())).toEqual({ [`status_code="${theirStatus}"`]: 1 });
  expect(await counts(prometheus)).toEqual({ 'status_code="499"': 1 });
});
