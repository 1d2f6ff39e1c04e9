import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import express5 from 'express';
import express4 from 'express-4';
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { AppNames } from '../../src/engine/app-identity.js';
import { engineOf } from '../../src/engine/registry.js';
import { MemoryStore } from '../../src/index.js';
import { serializeRoutes, storedInventory } from '../../src/reports/stored-routes.js';
import { freshCounter, setClock, stores } from '../support/counter.js';
import { serve } from '../support/express.js';
import { freshDb, mongoUri } from '../support/mongo.js';

beforeEach(() => setClock('2040-01-01T00:00Z'));
const minutesPass = (minutes) => vi.setSystemTime(Date.now() + minutes * 60_000);

/** Starts one process of an app, a second after the one before. `work()` is a request and its flush. */
async function startApp(store, paths, { name, uncounted = [], express = express5, counter } = {}) {
  minutesPass(1 / 60);
  counter ??= await freshCounter(store);
  const app = express().set('traffic-counter name', name);
  const answer = (_req, res) => res.end();
  for (const path of uncounted) app.get(path, answer);
  app.use(counter.CountAll(app));
  for (const path of paths) app.get(path, answer);
  const { send } = await serve(app);
  return { app, counter, work: () => send('/').then(() => counter.Flush()) };
}

const runApp = async (...args) => (await startApp(...args)).work();
const inventoryIn = async (store) => engineOf(await freshCounter(store), '').read(storedInventory);
const pathsIn = async (store) => (await inventoryIn(store)).counted.map(({ path }) => path).sort();

describe.each(stores)('routes stored in $store', ({ open }) => {
  test.each([
    [4, express4],
    [5, express5],
  ])(
    'a deleted route leaves the list, and a rollback brings it back (Express %i)',
    async (_, express) => {
      const store = open();
      await runApp(store, ['/a', '/old'], { express });
      await runApp(store, ['/a', '/new'], { express });
      expect(await pathsIn(store)).toEqual(['/a', '/new']);
      await runApp(store, ['/a', '/old'], { express });
      expect(await pathsIn(store)).toEqual(['/a', '/old']);
    },
  );

  test('the new routes stay throughout a long rolling deploy', async () => {
    const store = open();
    const old = await startApp(store, ['/old']);
    const oldAndQuiet = await startApp(store, ['/old']);
    await old.work();
    const next = await startApp(store, ['/new']);
    await next.work();
    for (let round = 0; round < 8; round++) {
      minutesPass(11);
      for (const each of [oldAndQuiet, old, next]) {
        await each.work();
        expect(await pathsIn(store)).toEqual(['/new']);
      }
    }
  });

  test('the routes of a withdrawn canary go after an hour', async () => {
    const store = open();
    const stable = await startApp(store, ['/a']);
    await stable.work();
    await runApp(store, ['/canary']);
    minutesPass(61);
    await stable.work();
    expect(await pathsIn(store)).toEqual(['/a']);
  });

  test('apps that start at once share a collection, and an idle one keeps its routes', async () => {
    const store = open();
    const shop = await startApp(store, ['/health', '/cart'], { name: 'shop' });
    const twin = await startApp(store, ['/health', '/cart'], { name: 'shop' });
    const admin = await startApp(store, ['/health', '/users'], { name: 'admin' });
    await Promise.all([shop.work(), twin.work(), admin.work()]);
    minutesPass(200 * 24 * 60);
    await shop.work();
    expect(await pathsIn(store)).toEqual(['/cart', '/health', '/users']);
    minutesPass(200 * 24 * 60);
    expect((await inventoryIn(store)).apps).toEqual(['shop']);
  });
});

test('a route that one app cannot vouch for is not judged by another', async () => {
  const store = new MemoryStore();
  await runApp(store, ['/health', '/cart'], { name: 'shop' });
  await runApp(store, ['/users'], { name: 'admin', uncounted: ['/health'] });
  expect(await inventoryIn(store)).toMatchObject({
    counted: [{ path: '/users' }, { path: '/cart' }],
    leftOut: [{ path: '/health', reason: 'no-counter' }],
  });
});

test('two apps in one process keep a list each, whichever has the first request', async () => {
  const store = new MemoryStore();
  for (const first of [0, 1]) {
    const counter = await freshCounter(store);
    const apps = [
      await startApp(store, ['/a'], { counter }),
      await startApp(store, ['/b'], { counter }),
    ];
    await apps[first].work();
  }
  expect(await pathsIn(store)).toEqual(['/a', '/b']);
});

test('an app that gets a name leaves its old list behind', async () => {
  const store = new MemoryStore();
  await runApp(store, ['/a', '/b', '/old']);
  await runApp(store, ['/a', '/b'], { name: 'shop' });
  expect(await pathsIn(store)).toEqual(['/a', '/b']);
});

test('a route that is added while the app runs is stored at the next check', async () => {
  const store = new MemoryStore();
  const { app, work } = await startApp(store, ['/a']);
  await work();
  app.get('/late', () => {});
  minutesPass(11);
  await work();
  expect(await pathsIn(store)).toEqual(['/a', '/late']);
});

test('a list has a limit, and says how many routes did not fit', () => {
  const route = (_, n) => ({ path: `/${n}`.padEnd(500, 'x'), method: 'GET', names: [] });
  const json = serializeRoutes([{ counted: Array.from({ length: 5000 }, route), leftOut: [] }]);
  const { routes, omitted } = JSON.parse(json);
  expect(json.length).toBeLessThan(2_000_100);
  expect(routes.length + omitted).toBe(5000);
});

test.skipIf(!mongoUri)('routes are sent once, and confirmed only with traffic', async () => {
  const db = freshDb({ monitorCommands: true });
  const sent = [];
  db.client.on('commandStarted', ({ command, commandName }) => {
    const text = JSON.stringify(command);
    if (text.includes('"routes:')) sent.push(text.includes('omitted') ? 'routes' : commandName);
  });
  const { work, counter } = await startApp(db, ['/a']);
  await work();
  await work();
  expect(sent.splice(0)).toEqual(['find', 'routes']);
  minutesPass(11);
  await counter.Flush();
  expect(sent).toEqual([]);
  await work();
  expect(sent).toEqual(['find', 'update']);
});

test.each([
  ['{"name":"shop"}', 'dist/server.js', 'shop/dist/server'],
  ['\ufeff{\r\n"name": "shop"\r\n}\r\n', 'dist/server', 'shop/dist/server'],
  ['{"name":"shop"}', 'index.mjs', 'shop'],
  ['{"name":"shop"}', '.', 'shop'],
  ['{"name":', 'dist/server.js', 'server'],
])('with the package.json %j, the script %s names its app %s', (manifest, script, name) => {
  const folder = mkdtempSync(join(tmpdir(), 'app-'));
  const { argv } = process;
  onTestFinished(() => {
    process.argv = argv;
    rmSync(folder, { recursive: true });
  });
  mkdirSync(join(folder, 'dist'));
  writeFileSync(join(folder, 'package.json'), manifest);
  writeFileSync(join(folder, 'dist/package.json'), '{"type":"commonjs"}');
  process.argv = ['node', join(folder, script)];
  const [names, app] = [new AppNames(), express5()];
  names.add(app);
  expect(names.identify(app.router).name).toBe(name);
});
