import { describe, expect, test } from 'vitest';
import { TimeUnit } from '../../src/index.js';
import { freshCounter, setClock, stores } from '../support/counter.js';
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

  test('a mounted app or router is refused', async () => {
    const counter = await freshCounter();
    for (const inner of [express(), express.Router()]) {
      express().use('/v1', inner);
      await expect(unused(counter, inner)).rejects.toThrow(/Pass the outermost app/);
    }
  });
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
