import { once } from 'node:events';
import { request } from 'node:http';
import { describe, expect, test, vi } from 'vitest';
import { listRoutes, routeName } from '../../src/routes/index.js';
import { ensure } from '../../src/support/collections.js';
import { freshCounter, RECENT, viewsByPath } from '../support/counter.js';
import { generations, ok, pass, serve } from '../support/express.js';
import { expectationOf, routeCases } from '../support/route-cases.js';

const tally = (names) =>
  Object.fromEntries(names.map((name) => [name, names.filter((each) => each === name).length]));

describe.each(generations)('$generation', ({ express, major }) => {
  describe.each(['CountTraffic', 'CountAll'])('beside %s', (middleware) => {
    const cases = routeCases.filter(({ only = middleware }) => only === middleware);

    test.each(cases)('routeName and listRoutes agree with the counts: $title', async (each) => {
      const counter = await freshCounter();
      const app = express().set('env', 'test');
      const counting = () => counter[middleware](RECENT.TimeUnit, 2, app);
      // Like the counters, takes a request once per name, however often it comes by.
      const logged = new Map();
      const log = (req) => ensure(logged, req, () => new Set()).add(routeName(req));
      const logOnEntry = (req, _res, next) => {
        log(req);
        next();
      };
      const logAtEnd = (req, res, next) => {
        res.on('finish', () => log(req));
        next();
      };
      if (middleware === 'CountAll') app.use(counting(), logAtEnd);
      const count = () => (middleware === 'CountAll' ? pass : [counting(), logOnEntry]);
      each.declare({ express, app, count, ok, pass, major });

      const { requests, views } = expectationOf(each, major);
      const { send } = await serve(app);
      await Promise.all(requests.map((line) => send(line)));

      const listed = listRoutes(app).map(({ path }) => path);
      expect(await viewsByPath(counter)).toEqual(views);
      expect(tally([...logged.values()].flatMap((names) => [...names]))).toEqual(views);
      expect(Object.keys(views).filter((name) => !listed.includes(name))).toEqual(
        each.others ?? [],
      );
    });
  });

  test('names the failed route in an error handler', async () => {
    const app = express().use(
      '/t/:t',
      express.Router().get('/x', (_req, _res, next) => next(new Error('on purpose'))),
    );
    app.use((_error, req, res, _next) => res.send(routeName(req)));
    expect((await (await serve(app)).send('/t/1/x')).text).toBe('/t/:t/x');
  });

  test('names the route that a client gave up on', async () => {
    const logged = vi.fn();
    const app = express().use((req, res) => {
      res.on('close', () => logged(routeName(req)));
      app.emit('waiting');
    });
    const { url } = await serve(app.get('/slow/:id', ok));
    const client = request(`${url}/slow/1`).on('error', () => {});
    client.end();
    await once(app, 'waiting');
    client.destroy();
    await vi.waitFor(() => expect(logged).toHaveBeenCalledWith('/slow/:id'), 10_000);
  });

  test('takes the response for a router without an app', async () => {
    const names = [];
    const router = express.Router().use('/api', pass);
    const { send } = await serve((req, res) =>
      router(req, res, () => {
        res.writeHead(404).end();
        names.push(routeName(req, res));
      }),
    );
    await send('/api/none');
    expect(names).toEqual(['(no route)']);
  });
});

test('refuses what is not a request', () => {
  expect(() => routeName('/users')).toThrow(/must be the request, but got '\/users'/);
});
