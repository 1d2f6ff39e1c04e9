import { describe, expect, test, vi } from 'vitest';
import { engineOf } from '../../src/engine/registry.js';
import { TimeUnit } from '../../src/index.js';
import { freshCounter, setClock, stores } from '../support/counter.js';
import { generations, ok, serve } from '../support/express.js';
import { inParallel } from '../support/http.js';

const [{ express }] = generations;

describe.each(stores)('on $store', ({ open }) => {
  async function release(store, Release, failsEvery = Infinity) {
    const counter = await freshCounter(store, { Release });
    const app = express();
    app.use(counter.CountAll(app));
    let n = 0;
    app.get('/pay', counter.CountTraffic(TimeUnit.Hour, 1, app, 'Pay'), (_req, res) =>
      res.sendStatus(++n % failsEvery === 0 ? 500 : 200),
    );
    app.get(`/only-${Release}`, ok);
    return { counter, ...(await serve(app)) };
  }

  test('tells a canary from the release beside it, and judges each route', async () => {
    const store = open();
    const [stable, canary] = [await release(store, 'v1'), await release(store, 'v2', 4)];
    await stable.send('/only-v1');
    await inParallel(200, 4, () => Promise.all([stable.send('/pay'), canary.send('/pay')]));
    await canary.counter.Flush();

    expect(await stable.counter.GetReleases()).toEqual([
      { Release: 'v2', Views: 200, FirstSeen: expect.any(Date), LastSeen: expect.any(Date) },
      { Release: 'v1', Views: 201, FirstSeen: expect.any(Date), LastSeen: expect.any(Date) },
    ]);
    const { Before, After, Routes } = await stable.counter.CompareReleases();
    expect([Before, After]).toEqual(['v1', 'v2']);
    expect(Routes.find(({ Path }) => Path === '/pay')).toMatchObject({
      Method: 'GET',
      Before: { Views: 200, Statuses: { 200: 200 } },
      After: { Views: 200, Statuses: { 200: 150, 500: 50 }, P95Ms: expect.any(Number) },
      Errors: 'worse',
    });
    expect(Routes.at(-1)).toMatchObject({
      Path: '/only-v1',
      After: null,
      Errors: 'unknown',
      Latency: 'unknown',
    });
    const back = await stable.counter.CompareReleases({ Before: 'v2' });
    expect(back.Routes.find(({ Path }) => Path === '/pay').Errors).toBe('better');
  });

  test('names the kept releases when it cannot compare', async () => {
    const { counter, send } = await release(open(), 'v1');
    const failure = (message) => ({
      code: 'TC_UNKNOWN_RELEASE',
      message: expect.stringMatching(message),
    });
    await expect(counter.CompareReleases()).rejects.toMatchObject(failure(/Pass Release to Setup/));
    await send('/pay');
    await expect(counter.CompareReleases()).rejects.toMatchObject(failure(/releases are 'v1'/));
    await expect(counter.CompareReleases({ After: 'v9' })).rejects.toMatchObject(
      failure(/no release 'v9'/),
    );
  });

  test('keeps the 20 releases that were seen last', async () => {
    const store = open();
    let counter;
    for (let n = 1; n <= 22; n++) {
      setClock(Date.UTC(2100, 0, n));
      const started = await release(store, `v${n}`);
      await started.send('/pay');
      counter = started.counter;
      await counter.Flush();
    }
    const names = (await counter.GetReleases()).map(({ Release }) => Release);
    expect(names).toEqual(Array.from({ length: 20 }, (_, n) => `v${22 - n}`));

    await vi.waitFor(async () => {
      const kept = new Set();
      await engineOf(counter).read(({ store, deadline }) =>
        store.documents.scan(
          [{ kind: 'release-route' }],
          ['expires'],
          deadline,
          ({ _id, expires }) => {
            if (!expires) kept.add(_id.dimension);
          },
        ),
      );
      expect([...kept].sort()).toEqual(names.sort());
    }, 10_000);
  });
});
