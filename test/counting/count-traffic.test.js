import { describe, expect, test } from 'vitest';
import { TimeUnit } from '../../src/index.js';
import { codes, freshCounter, RECENT, setClock, viewsByPath } from '../support/counter.js';
import { generations, ok, serve } from '../support/express.js';

const { Minute, Hour, Day } = TimeUnit;
const boom = () => JSON.parse('{');
const sendCode = (error, _req, res, _next) => res.status(503).send(error.code);

describe.each(generations)('$generation', ({ express }) => {
  test('counts on entry, and adds the outcome at the end', async () => {
    const counter = await freshCounter();
    const app = express();
    app.post('/', counter.CountTraffic(Hour, 2, app), async (_req, res) =>
      res.status(201).json(await counter.GetReport(RECENT)),
    );
    const during = JSON.parse((await (await serve(app)).send('POST /')).text);
    expect(during).toEqual([
      {
        Path: '/',
        Method: 'POST',
        Views: 1,
        Statuses: {},
        MeanMs: null,
        P50Ms: null,
        P95Ms: null,
        P99Ms: null,
      },
    ]);
    expect(await counter.GetReport(RECENT)).toMatchObject([
      { Views: 1, Statuses: { 201: 1 }, P50Ms: expect.any(Number) },
    ]);
  });

  test('counts once per name, unit and counter, with one response listener', async () => {
    setClock('2100-01-01T00:30Z');
    const [counter, other] = [await freshCounter(), await freshCounter()];
    const app = express();
    const listeners = (res) =>
      res.eventNames().reduce((sum, name) => sum + res.listenerCount(name), 0);
    app.use((_req, res, next) => {
      res.locals.before = listeners(res);
      next();
    });
    app.use(counter.CountAll(Hour, 1, app));
    const counters = [
      counter.CountTraffic(Hour, 1, app),
      counter.CountTraffic(Hour, 9, app, { Urls: true }),
      counter.CountTraffic(Day, 1, app),
      other.CountTraffic(Hour, 1, app),
    ];
    app.get('/', counters, (_req, res) => res.json(listeners(res) - res.locals.before));

    expect((await (await serve(app)).send('/')).text).toBe('1');
    expect(await viewsByPath(other)).toEqual({ '/': 1 });
    expect(await counter.GetReport({ TimeUnit: Day, Length: 0 })).toMatchObject([
      { Views: 1, Statuses: { 200: 1 } },
    ]);
    setClock('2100-01-01T08:30Z');
    const window = { TimeUnit: Hour, Length: 9 };
    expect(await counter.GetReport(window)).toMatchObject([{ Views: 1, Statuses: { 200: 1 } }]);
    expect(await counter.GetBreakdown({ By: 'url', Status: 200, ...window })).toEqual([
      { Value: '/', Views: 1 },
    ]);
  });

  test('making a counter does not freeze the settings of routing', async () => {
    const counter = await freshCounter();
    const app = express();
    const count = counter.CountTraffic(Hour, 2, app);
    app.enable('strict routing').enable('case sensitive routing');
    app.get(['/a', '/a/', '/A'], count, ok).get('/b', count, ok);
    const { send } = await serve(app);
    for (const line of ['/a/', '/A']) await send(line);
    expect((await send('/b/')).status).toBe(404);
    expect(await viewsByPath(counter)).toEqual({ '/a/': 1, '/A': 1 });
  });

  test('a router that serves as a handler adds no prefix', async () => {
    const counter = await freshCounter();
    const app = express();
    const router = express.Router().get('/:a/:b', counter.CountTraffic(Hour, 2, app), ok);
    await (await serve(app.use('/v1', express.Router().get('/x/:y', router)))).send('/v1/x/1');
    expect(await viewsByPath(counter)).toEqual({ '/v1/:a/:b': 1 });
  });

  test('Skip leaves a request out, and a hook that fails leaves it counted', async () => {
    const counter = await freshCounter();
    const app = express();
    app.get(
      '/a',
      counter.CountTraffic(Hour, 2, app, { Alias: 'A', Skip: (req) => req.query.probe }),
      ok,
    );
    app.get(
      '/b',
      counter.CountTraffic(Hour, 2, app, { Skip: boom, By: { x: boom, y: async () => boom() } }),
      ok,
    );
    const { send } = await serve(app);
    for (const line of ['/a', '/a?probe=1', '/b']) expect((await send(line)).status).toBe(200);
    expect(await viewsByPath(counter)).toEqual({ A: 1, '/b': 1 });
    expect(await counter.GetBreakdown({ By: 'y', ...RECENT })).toEqual([
      { Value: '(none)', Views: 1 },
    ]);
    expect(counter.heard.map(({ code, message }) => [code, message.split(' ')[0]])).toEqual(
      ['Skip', 'By.x', 'By.y'].map((hook) => ['TC_HOOK_FAILED', hook]),
    );
  });

  test.each([
    ['next', ['ok', 'ok', 'TC_BUFFER_FULL', 'TC_CLOSED']],
    ['continue', ['ok', 'ok', 'ok', 'ok']],
  ])('a request that cannot be counted, with OnError %s', async (OnError, expected) => {
    setClock('2100-01-01');
    const counter = await freshCounter(undefined, { OnError, MaxPending: 1, FlushIntervalMs: 1e6 });
    const app = express();
    app.get(['/a', '/b'], counter.CountTraffic(Minute, 9, app), ok).use(sendCode);
    const { send } = await serve(app);
    const replies = [await send('/a'), await send('/a'), await send('/b')];
    await counter.Close();
    replies.push(await send('/a'));

    expect(replies.map((reply) => reply.text)).toEqual(expected);
    expect(codes(counter)).toEqual(['TC_BUFFER_FULL', 'TC_CLOSED']);
    expect(counter.Stats().Dropped).toBe(2);
    expect(await viewsByPath(counter)).toEqual({ '/a': 2 });
  });
});

test('unknown internals give a warning and a name without URL text', async () => {
  const counter = await freshCounter();
  const foreign = Object.assign(() => {}, { handle() {}, set() {} });
  const count = counter.CountTraffic(Hour, 2, foreign);
  const { send } = await serve((req, res) => {
    Object.assign(req, { baseUrl: '/users/42', route: { path: '/posts/:id' } });
    count(req, res, () => res.end());
  });
  await send('/users/42/posts/7');
  expect(await viewsByPath(counter)).toEqual({ '/(unknown)/posts/:id': 1 });
  expect(codes(counter)).toEqual(['TC_UNKNOWN_EXPRESS', 'TC_UNKNOWN_MOUNT']);
});
