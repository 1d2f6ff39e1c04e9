import { AsyncLocalStorage, createHook } from 'node:async_hooks';
import { connect } from 'node:net';
import { Registry } from 'prom-client';
import { describe, expect, onTestFinished, test } from 'vitest';
import { TimeUnit } from '../../src/index.js';
import prometheus from '../../src/prometheus/index.js';
import { freshCounter, RECENT } from '../support/counter.js';
import { generations, ok, serve } from '../support/express.js';

describe.each(generations)('$generation', ({ express }) => {
  test.each(['before', 'after'])(
    'pipelined and aborted requests keep a tenant that is set %s the counter',
    async (order) => {
      const tenants = new AsyncLocalStorage();
      const seen = { Skip: [], Name: [], By: [], transformLabels: [] };
      const noting = (hook, req) => void seen[hook].push(`${req.query.is}=${tenants.getStore()}`);
      const counter = await freshCounter();
      const app = express();
      const counters = [
        counter.CountAll(TimeUnit.Hour, 2, app, {
          Skip: (req) => noting('Skip', req),
          Name: (req) => noting('Name', req),
          By: { tenant: (req) => noting('By', req) ?? tenants.getStore() },
        }),
        prometheus({
          promRegistry: new Registry(),
          transformLabels: (_labels, req) => noting('transformLabels', req),
        }),
      ];
      const setTenant = (req, _res, next) => tenants.run(req.query.is, next);
      app.use(order === 'before' ? [setTenant, counters] : [counters, setTenant]);
      // The first answer comes last, and the third never.
      const waiting = [];
      app.get('/work', (_req, res) => {
        if (waiting.push(res) === 3) for (const each of [waiting[1], waiting[0]]) each.send('ok');
      });

      const socket = connect((await serve(app)).port, '127.0.0.1').resume();
      socket.write(
        [...'abc'].map((is) => `GET /work?is=${is} HTTP/1.1\r\nHost: x\r\n\r\n`).join(''),
      );
      await expect.poll(() => seen.By.length, { timeout: 10_000 }).toBe(2);
      socket.destroy();
      await expect.poll(() => seen.By.length, { timeout: 10_000 }).toBe(3);

      for (const calls of Object.values(seen)) expect(calls).toEqual(['a=a', 'b=b', 'c=c']);
      const rows = await counter.GetBreakdown({ By: 'tenant', ...RECENT });
      expect(rows.map(({ Value, Views }) => `${Value}=${Views}`).sort()).toEqual([
        'a=1',
        'b=1',
        'c=1',
      ]);
    },
  );

  test.each([
    [{ Urls: true }, false],
    [{ Skip: () => false }, true],
  ])('with %o, a context is kept: %s', async (options, kept) => {
    const types = new Set();
    const hook = createHook({ init: (_id, type) => types.add(type) }).enable();
    onTestFinished(() => hook.disable());
    const app = express();
    app.use((await freshCounter()).CountAll(TimeUnit.Hour, 2, app, options), ok);
    await (await serve(app)).send('/');
    expect(types.has('traffic-counter')).toBe(kept);
  });
});
