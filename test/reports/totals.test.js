import { describe, expect, test } from 'vitest';
import { parseQuery } from '../../src/dashboard/api/query.js';
import { overview } from '../../src/dashboard/api/report.js';
import { dashboard } from '../../src/dashboard/index.js';
import { engineOf } from '../../src/engine/registry.js';
import { TimeUnit } from '../../src/index.js';
import { DAY_MS, HOUR_MS } from '../../src/time/units.js';
import { codes, freshCounter, RECENT, setClock, stores, viewsByPath } from '../support/counter.js';
import { generations, ok, serve } from '../support/express.js';
import { inParallel } from '../support/http.js';
import { seed } from '../support/seed.js';

const { Minute, Hour, Day } = TimeUnit;
const [{ express }] = generations;
const By = { tenant: (req) => req.query.tenant };

describe.each(stores)('on $store', ({ open }) => {
  async function served(settings) {
    const counter = await freshCounter(open(), settings);
    const app = express();
    app.use('/traffic', dashboard({ counter, authorize: () => true }));
    const { send, url } = await serve(app);
    const api = async (path) => (await fetch(`${url}/traffic/api/${path}`)).json();
    return { counter, app, send, api };
  }

  test.each([false, true])(
    'a request with several names is once in totals (Durable: %s)',
    async (Durable) => {
      const { counter, app, send, api } = await served();
      app.use(counter.CountAll(Hour, 60, app, { By }));
      const alias = (Alias, unit) => counter.CountTraffic(unit, 200, app, { Alias, By, Durable });
      const flush = (_req, _res, next) => counter.Flush().then(() => next());
      app.get(
        '/',
        alias('Main', Hour),
        alias('Pages', Minute),
        alias(undefined, Minute),
        flush,
        ok,
      );
      await send('/?tenant=acme');
      await send('/?tenant=acme');

      expect((await api('series')).total.views).toBe(2);
      expect(await viewsByPath(counter)).toEqual({ '/': 2, Main: 2, Pages: 2 });
      for (const row of await counter.GetReport(RECENT)) expect(row.Statuses).toEqual({ 200: 2 });
      for (const Path of [undefined, '/', 'Main', 'Pages'])
        expect(await counter.GetBreakdown({ By: 'tenant', Path, ...RECENT })).toEqual([
          { Value: 'acme', Views: 2 },
        ]);
    },
  );

  test('a request that was stored on its way to wider units leaves no trace in reads', async () => {
    const { counter, app, send, api } = await served();
    app.use(counter.CountAll(app, { By }));
    app.get('/', counter.CountTraffic(Day, 1, app, { By, Durable: true }), ok);
    setClock('2100-01-01T10:00Z');
    await send('/?tenant=acme');
    setClock('2100-01-05T10:00Z');
    await send('/?tenant=acme');

    const window = { TimeUnit: Hour, Length: 120 };
    expect(await counter.GetTraffic({ Path: '/', Cumulative: true, ...window })).toBe(2);
    expect(await counter.GetBreakdown({ By: 'tenant', ...window })).toEqual([
      { Value: 'acme', Views: 2 },
    ]);
    expect(await api('series?range=7d')).toMatchObject({ step: 'hour', total: { views: 2 } });
    expect(codes(counter)).toEqual([]);
  });

  test('CountAll(app) keeps minutes for a day, hours for 90 days and days for three years', async () => {
    const { counter, app, send } = await served();
    app.use(counter.CountAll(app, { By })).get('/a', ok);
    const began = Date.UTC(2100, 0, 1, 10, 30);
    setClock(began);
    await send('/a');
    const seriesAfter = async (days) => {
      setClock(began + days * DAY_MS);
      const points = await counter.GetTraffic({
        Path: '/a',
        TimeUnit: Minute,
        Length: (days + 1) * 1440,
      });
      return points.map((point) => `${point.Date.toISOString().slice(11, 16)} ${point.Views}`);
    };
    expect(await seriesAfter(1)).toEqual(['10:30 1']);
    expect(await seriesAfter(90)).toEqual(['10:00 1']);
    expect(await seriesAfter(1095)).toEqual(['00:00 1']);
    expect(await seriesAfter(1100)).toEqual([]);
  });

  test('the busiest value is found, though a crawler came first', async () => {
    const { counter, app, send } = await served({ MaxValues: 20 });
    app.use(counter.CountAll(Day, 1, app, { Urls: true })).get('/p/:id', ok);
    await inParallel(100, 8, (n) => send(`/p/${n}`));
    await counter.Flush();
    await inParallel(300, 8, (n) => send(n % 3 === 0 ? `/p/x${n}` : '/p/popular'));
    const rows = await counter.GetBreakdown({ By: 'url', TimeUnit: Day, Length: 1 });
    const popular = rows.find(({ Value }) => Value === '/p/popular').Views;
    expect(popular > 190 && popular <= 200).toBe(true);
    expect(rows.reduce((sum, { Views }) => sum + Views, 0)).toBe(400);
  });

  test('reads what one caller used, by path and status and over time', async () => {
    setClock('2100-01-05T12:30Z');
    const counter = await freshCounter(open());
    const request = (name, tenant, rest) => ({ name, unit: Hour, by: { tenant }, ...rest });
    await seed(counter, [
      request('/a', '7', { views: 3 }),
      request('/a', '7', { status: 500, ago: HOUR_MS }),
      request('/b', '7', { status: 404, views: 2 }),
      request('/a', 'acme', { views: 9 }),
    ]);
    const caller = { By: 'tenant', Value: 7, ...RECENT };
    expect(await counter.GetUsage(caller)).toEqual([
      { Value: '7', Path: '/a', Views: 4, Statuses: { 200: 3, 500: 1 } },
      { Value: '7', Path: '/b', Views: 2, Statuses: { 404: 2 } },
    ]);
    expect(await counter.GetUsage({ By: 'tenant', Path: '/a', ...RECENT })).toMatchObject([
      { Value: 'acme', Views: 9 },
      { Value: '7', Views: 4 },
    ]);
    const views = async (params) =>
      (await counter.GetTraffic({ ...caller, ...params })).map((each) => each.Views);
    expect(await views({ FillGaps: true })).toEqual([0, 1, 5]);
    expect(await views({ Path: '/a', Interval: 'day' })).toEqual([4]);
    expect(await counter.GetTraffic({ ...caller, Status: '404', Cumulative: true })).toBe(2);
    expect(codes(counter)).toEqual([]);

    expect(await counter.GetUsage({ ...caller, By: 'tennant' })).toEqual([]);
    expect(counter.heard).toMatchObject([
      { code: 'TC_UNKNOWN_BREAKDOWN', message: expect.stringMatching(/'tennant'.*'tenant'/) },
    ]);
  });

  test('From is inclusive and To is exclusive', async () => {
    setClock('2100-01-10T12:00Z');
    const counter = await freshCounter(open());
    await seed(
      counter,
      [0, 1, 2, 3].map((days) => ({ unit: Day, keep: 99, ago: days * DAY_MS, views: 10 ** days })),
    );
    const sum = (window) => counter.GetTraffic({ Path: '/a', Cumulative: true, ...window });
    const [From, To] = [new Date('2100-01-08'), new Date('2100-01-10')];
    expect([await sum({ From, To }), await sum({ From }), await sum({ From, To: From })]).toEqual([
      110, 111, 0,
    ]);
    expect(await sum({ TimeUnit: 'day', Length: 1, Status: '200' })).toBe(11);
    expect(codes(counter)).toEqual([]);

    await expect(sum({ From, Length: 1 })).rejects.toThrow(
      /either From and To, or TimeUnit and Length/,
    );
    await expect(sum({ To })).rejects.toThrow(/From must be a valid Date/);
    await expect(sum({ From: To, To: From })).rejects.toThrow(/To must not be before From/);
    await expect(counter.GetUnusedRoutes({ App: express(), From, To })).rejects.toThrow(
      /cannot end in the past/,
    );
    expect(await counter.GetUnusedRoutes({ App: express(), From })).toEqual([]);
  });

  test('a query lists no names, however many were counted', async () => {
    const counter = await freshCounter(open());
    await seed(
      counter,
      Array.from({ length: 300 }, (_, n) => ({ name: `/${n}`, by: { tenant: 'a' } })),
    );
    const documents = await engineOf(counter).read(async ({ store }) => store.documents);
    const asked = [];
    for (const method of ['scan', 'sumValues']) {
      const original = documents[method].bind(documents);
      documents[method] = (query, ...rest) => asked.push(query) && original(query, ...rest);
    }
    expect(await counter.GetReport(RECENT)).toHaveLength(300);
    expect(await counter.GetBreakdown({ By: 'tenant', ...RECENT })).toEqual([
      { Value: 'a', Views: 300 },
    ]);
    expect(JSON.stringify(asked)).not.toContain('/299');
  });

  test('the overview reads nothing of the names that had no traffic in its time', async () => {
    const counter = await freshCounter(open());
    const idle = Array.from({ length: 300 }, (_, n) => ({ name: `/${n}`, ago: 9 * DAY_MS }));
    await seed(counter, [{ name: '/busy' }, ...idle]);
    const names = new Set();
    const { routes } = await engineOf(counter).read((reader) => {
      const { documents } = reader.store;
      const scan = documents.scan.bind(documents);
      documents.scan = (selectors, fields, deadline, visit) =>
        scan(selectors, fields, deadline, (each) => names.add(each._id.name) && visit(each));
      return overview(reader, parseQuery(new URLSearchParams(), []), 'UTC');
    });
    expect(routes.rows).toMatchObject([{ path: '/busy', views: 1 }]);
    expect(names).toEqual(new Set([undefined, '/busy']));
  });
});
