import { readFileSync } from 'node:fs';
import express from 'express';
import { BSON } from 'mongodb';
import { expect, test } from 'vitest';
import { TimeUnit } from '../../src/index.js';
import { freshCounter, setClock } from '../support/counter.js';
import { ok, serve } from '../support/express.js';
import { freshDb, mongoUri } from '../support/mongo.js';

// Every later release must pass this as it stands. The fixture is what 1.0.0 stored: never edit it.
test.skipIf(!mongoUri)('data in format 1 opens whole, and takes new counts', async () => {
  const lines = readFileSync('test/fixtures/format-1.ndjson', 'utf8').trim().split('\n');
  const db = freshDb();
  await db.collection('traffic_counter').insertMany(lines.map((line) => BSON.EJSON.parse(line)));
  setClock('2100-01-02T11:45Z');
  const counter = await freshCounter(db);
  const app = express();
  app.use(counter.CountAll(TimeUnit.Hour, 900, app, { By: { tenant: () => 'acme' } }));
  app.all('/orders/:id', ok).get(['/health', '/idle'], ok);
  const window = { TimeUnit: TimeUnit.Day, Length: 9 };

  expect(await counter.GetPaths()).toEqual(['/orders/:id', 'Home']);
  expect((await counter.GetReport(window)).map(Object.values)).toEqual([
    ['Home', '(unknown)', 40, {}, null, null, null, null],
    ['/orders/:id', 'GET', 4, { 200: 4 }, 22.594, 21.668, 25.768, 25.768],
    ['/orders/:id', 'POST', 1, { 500: 1 }, 25.922, 25.768, 25.768, 25.768],
  ]);
  expect(await counter.GetUnusedRoutes({ App: app, ...window })).toEqual([
    { Path: '/idle', Method: 'GET', LastSeen: null, CountedSince: new Date('2100-01-01T10:00Z') },
  ]);

  await (await serve(app)).send('/orders/2');
  expect(await counter.GetTraffic({ Path: '/orders/:id', ...window })).toEqual([
    { Views: 4, Date: new Date('2100-01-01T10:00Z') },
    { Views: 2, Date: new Date('2100-01-02T11:00Z') },
  ]);
  expect(await counter.GetBreakdown({ By: 'tenant', ...window })).toEqual([
    { Value: 'acme', Views: 4 },
    { Value: '$a.b', Views: 1 },
    { Value: '(other)', Views: 1 },
  ]);
});
