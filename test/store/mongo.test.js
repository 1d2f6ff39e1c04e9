import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';
import { BSON } from 'mongodb';
import { describe, expect, test } from 'vitest';
import { TimeUnit } from '../../src/index.js';
import { MAX_MARKS } from '../../src/store/mongo/marks.js';
import { openStore } from '../../src/store/open.js';
import { eventually, ownMongod } from '../resilience/harness.js';
import { codes, freshCounter, RECENT, setClock, viewsByPath } from '../support/counter.js';
import { ok, serve } from '../support/express.js';
import { inParallel } from '../support/http.js';
import { freshDb, mongoUri } from '../support/mongo.js';

const { Minute, Hour, Day, Month } = TimeUnit;
const documents = (db) => db.collection('traffic_counter');

async function counted(db, { unit = Hour, length = 2, options, ...settings } = {}) {
  const counter = await freshCounter(db, { TimeoutMs: 20_000, ...settings });
  const app = express();
  app.get(['/a', '/b'], counter.CountTraffic(unit, length, app, options), ok);
  app.use((error, _req, res, _next) => res.status(503).send(error.code));
  return { counter, ...(await serve(app)) };
}

function watchCommands(db) {
  const commands = [];
  db.client.on('commandStarted', ({ commandName }) => commands.push(commandName));
  return commands;
}

describe.skipIf(!mongoUri)('MongoDB', () => {
  test('a flush is one command, and an idle counter sends none', async () => {
    const db = freshDb({ monitorCommands: true });
    const { counter, send } = await counted(db, { FlushIntervalMs: 1e6, options: { Urls: true } });
    const commands = watchCommands(db);
    await inParallel(200, 8, (n) => send(n % 2 ? '/a' : '/b'));
    await counter.Flush();
    await counter.Flush();
    expect(commands).toEqual(['update']);

    await counter.Setup(db, { FlushIntervalMs: 5 });
    commands.length = 0;
    await sleep(100);
    expect(commands).toEqual([]);
  });

  test('Durable requests share writes, and each is stored before its handler runs', async () => {
    const db = freshDb({ monitorCommands: true });
    const counter = await freshCounter(db, { TimeoutMs: 20_000 });
    const app = express();
    const other = await freshCounter(db.client.db(db.databaseName));
    let handled = 0;
    const held = [];
    app.use((_req, _res, next) => {
      if (held.push(next) === 64) for (const release of held) release();
    });
    app.get('/', counter.CountTraffic(Hour, 2, app, { Durable: true }), async (_req, res) => {
      const soFar = ++handled;
      res.json((await other.GetTraffic({ Path: '/', ...RECENT, Cumulative: true })) >= soFar);
    });
    const { send } = await serve(app);
    const commands = watchCommands(db);
    const replies = await Promise.all(Array.from({ length: 64 }, () => send('/')));
    expect(replies.map((reply) => reply.text)).toEqual(Array(64).fill('true'));
    // One write for the first request, and one for all that came while it was under way.
    expect(commands.filter((name) => name === 'update').length).toBe(2);
  });

  test('a Durable request writes its own bucket, and the rest keep their interval', async () => {
    const db = freshDb();
    const counter = await freshCounter(db, { FlushIntervalMs: 1e6 });
    const other = await freshCounter(db);
    const app = express();
    app.get('/pay', counter.CountTraffic(Hour, 2, app, { Durable: true }), ok);
    app.get('/look', counter.CountTraffic(Hour, 2, app), ok);
    const { send } = await serve(app);
    for (const line of ['/look', '/pay']) await send(line);
    expect(await viewsByPath(other)).toEqual({ '/pay': 1 });

    await counter.Setup(db, { FlushIntervalMs: 200 });
    // Durable requests that never pause do not put the others off.
    while (!(await viewsByPath(other))['/look']) await send('/pay');
    expect(await viewsByPath(counter)).toMatchObject({ '/look': 1 });
  });

  test('the TTL index deletes counts, and leaves the list of paths', async () => {
    const db = freshDb();
    setClock(Date.now() - 5 * 3_600_000);
    const { counter, send } = await counted(db, { options: { Urls: true } });
    await send('/a');
    await counter.Flush();
    await eventually(async () => (await documents(db).distinct('_id.kind')).sort()).toEqual([
      'format',
      'path',
      'route',
    ]);
    expect(await counter.GetPaths()).toEqual(['/a']);
  });

  test('reports read through the index', async () => {
    const db = freshDb();
    const { counter, send } = await counted(db, { options: { Urls: true } });
    for (const line of ['/a', '/b']) await send(line);
    await counter.Flush();
    await db.setProfilingLevel('all');
    await counter.GetReport({ TimeUnit: Month, Length: 1 });
    await counter.GetTraffic({ Path: '/a', TimeUnit: Day, Length: 9, Interval: Day });
    await counter.GetBreakdown({ By: 'url', ...RECENT });
    const plans = await db
      .collection('system.profile')
      .distinct('planSummary', { 'command.aggregate': 'traffic_counter' });
    expect(plans.length).toBeGreaterThan(0);
    expect(plans.join()).not.toMatch(/COLLSCAN|expires/);
    // With a choice of plans, a large collection can make the planner prefer the TTL index.
    expect(await db.collection('system.profile').countDocuments({ fromMultiPlanner: true })).toBe(
      0,
    );
  });

  test.each([
    [
      'a validator',
      (db) => db.command({ collMod: 'traffic_counter', validator: { '_id.name': { $ne: '/b' } } }),
    ],
    [
      'a damaged document',
      (db) =>
        documents(db).updateMany({ '_id.name': '/b' }, { $set: { 'counts.GET': 'x', values: 1 } }),
    ],
  ])('what %s refuses is dropped and reported, and the rest is stored', async (_cause, spoil) => {
    setClock('2100-01-01');
    const db = freshDb();
    const { counter, send } = await counted(db, { FlushIntervalMs: 1e6, options: { Urls: true } });
    await send('/b');
    await counter.Flush();
    await spoil(db);
    for (const line of ['/b', '/a', '/b', '/b']) await send(line);
    await counter.Flush();
    expect(counter.Stats()).toMatchObject({ Pending: 0, Dropped: 3, FailedFlushes: 0 });
    expect(codes(counter)).toEqual(['TC_WRITE_REFUSED']);
    expect(await counter.GetTraffic({ Path: '/a', ...RECENT, Cumulative: true })).toBe(1);

    const durable = await counted(db, { options: { Durable: true } });
    expect([(await durable.send('/a')).text, (await durable.send('/b')).text]).toEqual([
      'ok',
      'TC_WRITE_REFUSED',
    ]);
  });

  test('processes that disagree on zone, unit and length lose nothing, nor does a clock that steps back', async () => {
    const db = freshDb();
    const apps = [
      await counted(db, { TimeZone: 'UTC', length: 1 }),
      await counted(db, { TimeZone: 'Asia/Tokyo', length: 999 }),
      await counted(db, { TimeZone: 'Asia/Kathmandu', length: 999 }),
      await counted(db, { unit: Day, length: 99 }),
    ];
    for (const time of ['02T00:20', '01T23:50', '02T00:21', 'flush', '01T22:00']) {
      if (time !== 'flush') setClock(`2100-01-${time}Z`);
      for (const { counter, send } of apps)
        await (time === 'flush' ? counter.Flush() : Promise.all([send('/a'), send('/b')]));
    }
    for (const { counter } of apps) await counter.Flush();
    setClock('2100-01-09');
    expect(await viewsByPath(apps[0].counter, { TimeUnit: Hour, Length: 999 })).toEqual({
      '/a': 12,
      '/b': 12,
    });
    expect(await viewsByPath(apps[0].counter, { TimeUnit: Day, Length: 99 })).toEqual({
      '/a': 4,
      '/b': 4,
    });
  });

  test('a process that closes leaves no mark', async () => {
    const db = freshDb();
    const { counter, send } = await counted(db, { options: { Urls: true } });
    await send('/a');
    await counter.Close();
    expect(await documents(db).distinct('marks')).toEqual([{}]);
  });

  test('documents stay small after 10,000 processes that did not close', async () => {
    const db = freshDb();
    const store = openStore(db, { collection: 'traffic_counter', createIndexes: true });
    const deadline = { signal: new AbortController().signal, ms: 20_000 };
    const breakdowns = [{ dimension: 'url', total: { views: 1 }, values: new Map() }];
    const delta = {
      name: '/a',
      unit: Hour,
      start: 0,
      expires: 4e12,
      counts: { GET: 1 },
      latency: {},
      breakdowns,
      seen: { first: 0, last: { GET: 0 } },
    };
    const writer = (n) => String(n).padStart(8, 'w');
    const write = (n) =>
      store.write(
        { writer: writer(n), sequence: 1e12 + n, deltas: [delta], routes: [], maxValues: 1 },
        deadline,
      );

    // All but the last few are put in at once, as their writes would have left them without a trim.
    await write(0);
    const earlier = Object.fromEntries(
      Array.from({ length: 9900 }, (_, n) => [writer(n), 1e12 + n]),
    );
    await documents(db).updateMany({ marks: { $exists: true } }, { $set: { marks: earlier } });
    for (let n = 9900; n < 10_000; n++) await write(n);
    await write(10_000 - MAX_MARKS);

    const stored = await documents(db)
      .find({ marks: { $exists: true } })
      .toArray();
    expect(stored.map(({ counts, total }) => counts?.GET ?? total.views)).toEqual([101, 101, 101]);
    for (const document of stored) expect(BSON.calculateObjectSize(document)).toBeLessThan(20_000);
  });

  test('readWrite is enough to count, and read to report', async () => {
    const { uri } = await (await ownMongod('--auth')).start();
    const as = (username, name = 'app') =>
      freshDb({ uri, name, auth: { username, password: 'secret' }, authSource: 'admin' });
    await freshDb({ uri, name: 'admin' }).command({
      createUser: 'root',
      pwd: 'secret',
      roles: ['root'],
    });
    for (const role of ['read', 'readWrite']) {
      await as('root', 'admin').command({
        createUser: role,
        pwd: 'secret',
        roles: [{ role, db: 'app' }],
      });
    }

    expect(codes(await freshCounter(as('read')))).toEqual(['TC_INDEXES_MISSING']);
    const { counter, send } = await counted(as('readWrite'), { options: { Urls: true } });
    await send('/a');
    await counter.Close();
    const reader = await freshCounter(as('read'));
    expect(await viewsByPath(reader)).toEqual({ '/a': 1 });
    expect(await reader.GetBreakdown({ By: 'url', ...RECENT })).toHaveLength(1);
    expect([counter.heard, reader.heard]).toEqual([[], []]);
  });

  test('data in a newer format is refused and left untouched', async () => {
    const db = freshDb();
    const newer = [{ _id: { kind: 'format' }, version: 2 }];
    await documents(db).insertMany(newer);
    const { counter, send } = await counted();
    const refused = {
      code: 'TC_FORMAT_TOO_NEW',
      message: expect.stringMatching(/format 2.*Upgrade/),
    };
    await expect(counter.Setup(db)).rejects.toMatchObject(refused);
    await expect(counter.GetPaths()).rejects.toMatchObject(refused);
    expect((await send('/a')).status).toBe(200);
    await expect(counter.Flush()).rejects.toMatchObject(refused);
    expect([await documents(db).find().toArray(), (await documents(db).indexes()).length]).toEqual([
      newer,
      1,
    ]);
  });

  test("the client's own BSON settings change nothing", async () => {
    const { counter, send } = await counted(
      freshDb({ promoteLongs: false, promoteValues: false, raw: true }),
    );
    await send('/a');
    expect(await viewsByPath(counter)).toEqual({ '/a': 1 });
  });

  test('through a long outage, the buffer holds MaxPending buckets and no more', async () => {
    const db = freshDb();
    const { counter, send } = await counted(db, {
      unit: Minute,
      length: 999,
      MaxPending: 50,
      OnError: 'continue',
      FlushIntervalMs: 1,
    });
    await db.client.close();
    for (let minute = 0; minute < 200; minute++) {
      setClock(Date.UTC(2100, 0, 1, 0, minute));
      expect((await send('/a')).status).toBe(200);
    }
    expect(counter.Stats()).toMatchObject({ Pending: 50, Dropped: 150 });
    await expect(counter.Flush()).rejects.toMatchObject({ code: 'TC_CLIENT_CLOSED' });

    // A listener that throws must not stop the flusher.
    counter.on('RequestError', () => JSON.parse('{'));
    await expect(counter.Flush()).rejects.toMatchObject({ code: 'TC_CLIENT_CLOSED' });
    await db.client.connect();
    await eventually(() => counter.Stats().Pending).toBe(0);
    expect(await viewsByPath(counter, { TimeUnit: Day, Length: 1 })).toEqual({ '/a': 50 });
  });
});
