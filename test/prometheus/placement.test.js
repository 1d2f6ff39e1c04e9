import { Registry } from 'prom-client';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import prometheus from '../../src/prometheus/index.js';
import { generations, ok, serve } from '../support/express.js';
import { countsIn } from './support.js';

const wrapped = (middleware) => (req, res, next) => middleware(req, res, next);

describe.each(generations)('$generation', ({ express }) => {
  test.each([
    ['after a route', true, (app, metrics) => app.get('/a', ok).use(metrics)],
    ['after a router', true, (app, metrics) => app.use('/a', express.Router()).use(metrics)],
    [
      'after a route, in a wrapper',
      true,
      (app, metrics) => app.get('/a', ok).use(wrapped(metrics)),
    ],
    ['first', false, (app, metrics) => app.use(express.json(), metrics).get('/a', ok)],
    ['on a path of its own', false, (app, metrics) => app.get('/a', ok).use('/b', metrics)],
    [
      'after its own scrape route',
      false,
      (app, metrics) => app.get('/own', metrics.metricsMiddleware).use(metrics),
    ],
  ])('prometheus() added %s warns: %s', async (_title, warns, declare) => {
    const emitWarning = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
    onTestFinished(() => emitWarning.mockRestore());
    const { send } = await serve(declare(express(), prometheus({ promRegistry: new Registry() })));
    await send('/b');
    await send('/b');
    const codes = emitWarning.mock.calls.map(([warning, options]) => options?.code ?? warning.code);
    expect(codes).toEqual(warns ? ['TC_ADDED_AFTER_ROUTES'] : []);
  });

  test('two copies of the package time a request once, and no scrape', async () => {
    vi.resetModules();
    const { default: secondCopy } = await import('../../src/prometheus/index.js');
    expect(secondCopy).not.toBe(prometheus);
    const options = { promRegistry: new Registry(), includePath: true };
    const app = express().use(prometheus({ ...options, autoregister: false }), secondCopy(options));
    const { send } = await serve(app.use('/a/:id', express.Router().get('/b', ok)));
    await send('/a/1/b');
    await send('/metrics');
    expect(countsIn((await send('/metrics')).text)).toEqual({
      'status_code="200",path="/a/:id/b"': 1,
    });
  });
});
