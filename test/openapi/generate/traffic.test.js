import express from 'express';
import { describe, expect, test, vi } from 'vitest';
import { engineOf } from '../../../src/engine/registry.js';
import { Create, TimeUnit } from '../../../src/index.js';
import { openapi } from '../../../src/openapi/index.js';
import { freshCounter, setClock, stores } from '../../support/counter.js';
import { ok, serve } from '../../support/express.js';
import { expectValid, fetchJson } from './support.js';

describe.each(stores)('$store', ({ open }) => {
  test('each counted operation carries its views and when it was last seen', async () => {
    setClock('2100-03-10T12:00:00Z');
    const counter = await freshCounter(open());
    const app = express();
    const count = (alias) => counter.CountTraffic(TimeUnit.Hour, 500, app, alias);
    app.use(openapi({}, { counter, traffic: true }), openapi('/plain', {}, { counter }));
    app.get('/a/:id', count(), ok).put('/a/:id', count(), ok).get('/aliased', count('Other'), ok);
    app.get('/twice', count(), count('Again'), ok).get('/uncounted', ok);
    const { url, send } = await serve(express().use('/v1', app));
    for (const path of ['/a/1', '/a/2', '/aliased', '/twice', '/uncounted'])
      await send(`/v1${path}`);

    const { paths } = await expectValid(await fetchJson(`${url}/v1/openapi.json`));
    const seen = { since: '2100-03-03T00:00:00.000Z', lastSeen: '2100-03-10T12:00:00.000Z' };
    expect(paths['/a/{id}'].get['x-traffic']).toEqual({ ...seen, views: 2 });
    expect(paths['/a/{id}'].put['x-traffic']).toEqual({ ...seen, views: 0, lastSeen: null });
    expect(paths['/aliased'].get['x-traffic'].views).toBe(1);
    expect(paths['/twice'].get['x-traffic'].views).toBe(1);
    expect(paths['/uncounted'].get).not.toHaveProperty('x-traffic');
    expect((await send('/v1/plain.json')).text).not.toContain('x-traffic');
  });
});

test("the document's readers share one read of the store", async () => {
  const counter = await freshCounter();
  const read = vi.spyOn(engineOf(counter), 'read');
  vi.useFakeTimers({ toFake: ['performance'] });
  const { send } = await serve(express().use(openapi({}, { counter, traffic: true })));
  await Promise.all([send('/openapi.json'), send('/openapi.yaml')]);
  await send('/openapi.json');
  vi.useRealTimers();
  expect(read).toHaveBeenCalledTimes(1);
});

test('without a store the document is still served, and refresh() rejects', async () => {
  const errors = [];
  const counter = Create().on('ReportError', (error) => errors.push(error.code));
  const oapi = openapi({}, { counter, traffic: true });
  const { send } = await serve(express().use(oapi).get('/', ok));
  expect((await send('/openapi.json')).status).toBe(200);
  expect(errors).toEqual(['TC_NOT_SET_UP']);
  await expect(oapi.refresh()).rejects.toMatchObject({ code: 'TC_NOT_SET_UP' });
});
