import express from 'express';
import { describe, expect, test } from 'vitest';
import { TimeUnit } from '../../src/index.js';
import { freshCounter, setClock, viewsByPath } from '../support/counter.js';
import { ok, serve } from '../support/express.js';
import { freshDb, mongoUri } from '../support/mongo.js';

const { Minute, Hour, Day, Month } = TimeUnit;
const TimeZone = 'Asia/Kolkata';
const local = (time) => new Date(`${time}+05:30`);
const year = { TimeUnit: Month, Length: 12 };

async function legacy(db, Path, max, views) {
  await db.collection('DefinedPaths').insertOne({ Path });
  const collection = await db.createCollection(
    `${Path}:TrafficCounter`,
    max && { capped: true, size: 4096, max },
  );
  for (const [time, Views] of Object.entries(views))
    await collection.insertOne({ Date: local(time), Views });
  return collection;
}

describe.skipIf(!mongoUri)('ImportLegacy', () => {
  test('infers units, reports what expired, and leaves the old data alone', async () => {
    setClock(local('2100-03-10T12:30'));
    const db = freshDb();
    await legacy(db, '/minutes', 60, { '2100-03-10T12:00': 1, '2100-03-10T12:01': 2 });
    const hours = await legacy(db, '/h/:id', 12, {
      '2100-03-09T23:00': 100,
      '2100-03-10T00:00': 3,
      '2100-03-10T12:00': 4,
    });
    await legacy(db, 'Days', 7, { '2100-03-01T00:00': 100, '2100-03-09T00:00': 5 });
    await (
      await legacy(db, '/months', 5, { '2099-12-01T00:00': 6, '2100-03-01T00:00': 7 })
    ).insertOne({ Views: 'x' });
    await legacy(db, '/gone', 2, { '2099-01-05T00:00': 9 });
    await legacy(db, '/empty', 2, {});
    await legacy(db, '/uncapped', undefined, { '2100-03-09T00:00': 1 });
    await db.collection('DefinedPaths').insertOne({ Path: '/missing' });
    const before = await hours.find().toArray();

    const counter = await freshCounter(db, { TimeZone });
    const { Imported, Skipped } = await counter.ImportLegacy();
    expect(Imported.map(Object.values)).toEqual([
      ['/gone', Day, 2, 0, 0, 1, 9, 0],
      ['/h/:id', Hour, 12, 2, 7, 1, 100, 0],
      ['/minutes', Minute, 60, 2, 3, 0, 0, 0],
      ['/months', Month, 5, 2, 13, 0, 0, 1],
      ['Days', Day, 7, 1, 5, 1, 100, 0],
    ]);
    expect(Skipped.map(({ Path }) => Path)).toEqual(['/empty', '/missing', '/uncapped']);
    expect(await viewsByPath(counter, year)).toEqual({
      '/h/:id': 7,
      '/minutes': 3,
      '/months': 13,
      Days: 5,
    });
    expect(await counter.GetPaths()).toContain('/gone');
    expect(await counter.GetTraffic({ Path: 'Days', ...year })).toEqual([
      { Views: 5, Date: local('2100-03-09T00:00') },
    ]);
    expect(await hours.find().toArray()).toEqual(before);

    const retry = await counter.ImportLegacy({ Paths: ['/uncapped'], Length: 99, TimeUnit: Hour });
    expect(retry).toMatchObject({
      Imported: [{ Path: '/uncapped', TimeUnit: Hour, Views: 1 }],
      Skipped: [],
    });
  });

  test('doubles nothing when repeated, in parallel, or beside live traffic', async () => {
    setClock(local('2100-03-10T00:30'));
    const db = freshDb();
    const old = await legacy(db, '/a', 99, { '2100-03-10T00:00': 10 });
    const counter = await freshCounter(db, { TimeZone });
    const app = express();
    const { send } = await serve(app.get(['/a', '/b'], counter.CountTraffic(Hour, 99, app), ok));
    for (const line of ['/a', '/b']) await send(line);
    await counter.Flush();

    const [first] = await Promise.all([
      counter.ImportLegacy(),
      counter.ImportLegacy(),
      send('/a'),
      send('/a'),
    ]);
    expect(first.Imported).toMatchObject([{ TimeUnit: Hour }]);
    // A process of 0.4.6 that was still running.
    await old.updateOne({}, { $inc: { Views: 5 } });
    await new Promise((resolve) => counter.ImportLegacy(resolve));
    setClock(local('2100-03-13T00:30'));
    expect(await viewsByPath(counter, year)).toEqual({ '/a': 18, '/b': 1 });
    expect(await counter.GetTraffic({ Path: '/a', ...year, Cumulative: true })).toBe(18);
  });
});
