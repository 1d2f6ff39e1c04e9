import { describe, expect, test } from 'vitest';
import { engineOf } from '../../src/engine/registry.js';
import { TimeUnit } from '../../src/index.js';
import { codes, freshCounter, setClock, stores } from '../support/counter.js';
import { generations, ok, pass, serve } from '../support/express.js';

const { Hour, Day } = TimeUnit;
const month = { TimeUnit: Day, Length: 30 };
const unused = async (counter, App) =>
  (await counter.GetUnusedRoutes({ App, ...month })).map(({ Method, Path }) => `${Method} ${Path}`);

describe.each(generations)('$generation', ({ express }) => {
  test('under CountAll, no route that ran is listed', async () => {
    const counter = await freshCounter();
    const app = express().get('/uncounted', ok);
    app.use(
      counter.CountAll(Hour, 1, app, {
        Skip: (req) => req.path === '/health',
        Name: (req) => req.query.op,
      }),
    );
    app.all('/api/:any', pass);
    app.use('/api', express.Router().get('/a', ok).post('/a', ok));
    app
      .get('/health', ok)
      .get('/graphql', ok)
      .get('/head', ok)
      .put('/preflight', ok)
      .all('/idle', ok);
    const { send } = await serve(app);
    for (const line of ['/api/a', '/health', '/graphql?op=Me', 'HEAD /head', 'OPTIONS /preflight'])
      await send(line);
    expect(await unused(counter, app)).toEqual(['POST /api/a', 'ALL /idle', 'PUT /preflight']);
  });

  test('under CountTraffic, only routes with a counter of their own are judged', async () => {
    const counter = await freshCounter();
    const app = express();
    const count = (options) => counter.CountTraffic(Hour, 1, app, options);
    app.use('/section', count(), express.Router().get('/inside', ok));
    app.get('/bare', ok).get('/used', count('Used'), ok).get('/idle', count('Idle'), ok);
    app.get('/skipped', count({ Skip: () => true }), ok);
    app.all('/apart/:id', count()).get('/apart/:id', ok).delete('/apart/:id', ok);
    app.get('/other', (await freshCounter()).CountTraffic(Hour, 1, app), ok);
    const { send } = await serve(app);
    for (const line of ['/used', '/skipped', '/apart/1', '/section/inside']) await send(line);
    expect(await unused(counter, app)).toEqual(['DELETE /apart/:id', 'GET /idle']);
  });

  test('an app behind a function joins the list once a request has reached it', async () => {
    const counter = await freshCounter();
    const shop = express().get('/used', ok).get('/idle', ok);
    const app = express();
    app.use(counter.CountAll(Hour, 1, app), (req, res, next) => shop(req, res, next));
    expect(await unused(counter, app)).toEqual([]);
    await (await serve(app)).send('/used');
    expect(await unused(counter, app)).toEqual(['GET /idle']);
  });

  test('CountAll inside a wrapper is known from its first request', async () => {
    const counter = await freshCounter();
    const app = express();
    const count = counter.CountAll(Hour, 1, app);
    app.use((req, res, next) => count(req, res, next));
    app.get('/used', ok).get('/idle', ok);
    expect(await unused(counter, app)).toEqual([]);
    expect(codes(counter)).toEqual(['TC_ROUTES_LEFT_OUT']);
    expect(counter.heard[0].message).toContain('GET /used, GET /idle: No counter is known');
    await (await serve(app)).send('/used');
    expect(await unused(counter, app)).toEqual(['GET /idle']);
  });

  test('a route that ran before its counter came to light is not listed', async () => {
    const counter = await freshCounter();
    const app = express();
    const count = counter.CountAll(Hour, 1, app);
    app.get('/first', counter.CountTraffic(Hour, 1, app), ok);
    app.use((req, res, next) => (req.query.count ? count(req, res, next) : next()));
    app.get('/early', ok).get('/late', ok).get('/idle', ok);
    const { send } = await serve(app);
    for (const line of ['/first', '/early', '/late?count=1']) {
      await send(line);
      await counter.Flush();
    }
    expect(await unused(counter, app)).toEqual(['GET /idle']);
  });

  test('an app that a server calls under a path has no unused routes, and says why', async () => {
    const counter = await freshCounter();
    const app = express();
    app
      .use(counter.CountAll(Hour, 1, app))
      .get('/used', ok)
      .get('/idle', ok);
    await (await serve(express().use('/v1', (...args) => app(...args)))).send('/v1/used');
    expect(await unused(counter, app)).toEqual([]);
    expect(counter.heard[0].message).toContain('Ask about the outermost app');
  });

  test('a mounted app or router is refused', async () => {
    const counter = await freshCounter();
    for (const inner of [express(), express.Router()]) {
      express().use('/v1', inner);
      await expect(unused(counter, inner)).rejects.toThrow(/Pass the outermost app/);
    }
  });
});

test.each(stores)('on $store, an inventory in JSON is judged without the app', async ({ open }) => {
  const store = open();
  const counter = await freshCounter(store);
  const app = generations[2].express().get('/early', ok);
  app
    .use(counter.CountAll(Hour, 1, app))
    .get('/used', ok)
    .get('/idle', ok);
  await (await serve(app)).send('/used');
  const expected = await counter.GetUnusedRoutes({ App: app, ...month });
  const json = JSON.stringify(engineOf(counter, 'counter').countedRoutes(app));

  const reader = engineOf(await freshCounter(store), 'counter');
  expect(await reader.unusedRoutes(JSON.parse(json), month)).toEqual(expected);
  expect(expected).toMatchObject([{ Path: '/idle' }]);
});

test.each(stores)('on $store, the dates outlast buckets and restarts', async ({ open }) => {
  const { express } = generations[2];
  const store = open();
  async function release(time, paths, visited) {
    setClock(time);
    const counter = await freshCounter(store);
    const app = express();
    app.use(counter.CountAll(Hour, 1, app));
    for (const path of paths) app.get(path, ok);
    await (await serve(app)).send(visited);
    await counter.Flush();
    return { counter, app };
  }
  await release('2100-01-01T10:00Z', ['/old', '/never', '/monthly'], '/old');
  await release('2100-02-20', ['/old', '/never', '/monthly'], '/monthly');
  const { counter, app } = await release(
    '2100-03-01',
    ['/old', '/never', '/monthly', '/new'],
    '/404',
  );

  const start = new Date('2100-01-01T10:00Z');
  expect(await counter.GetUnusedRoutes({ App: app, ...month })).toEqual([
    { Path: '/never', Method: 'GET', LastSeen: null, CountedSince: start },
    { Path: '/new', Method: 'GET', LastSeen: null, CountedSince: new Date('2100-03-01') },
    { Path: '/old', Method: 'GET', LastSeen: start, CountedSince: start },
  ]);
});
