import express from 'express';
import { describe, expect, test } from 'vitest';
import { TimeUnit } from '../../src/index.js';
import { counted, documents } from '../store/support.js';
import { freshCounter, RECENT, viewsByPath } from '../support/counter.js';
import { ok, serve } from '../support/express.js';
import { inParallel } from '../support/http.js';
import { drivers, freshDb, mongod } from '../support/mongo.js';
import { eventually, flushed, ownMongod } from './harness.js';

const withFailPoints = async (...args) =>
  (await ownMongod('--setParameter', 'enableTestCommands=1', ...args)).start();

describe.skipIf(!mongod)('work that could get stuck', () => {
  test('a fold that fits no deadline in one piece goes on in smaller ones', async () => {
    const real = freshDb({ uri: (await withFailPoints()).uri });
    let tooLarge = 0;
    // The server applies any command, but the reply to one with over 20 statements comes too late.
    const db = Object.assign(Object.create(real), {
      async command(command, options) {
        const reply = await real.command(command, options);
        if (!(command.updates?.length > 20)) return reply;
        tooLarge++;
        throw new Error('The reply came too late');
      },
    });
    const counter = await freshCounter(db, { FlushIntervalMs: 1e6, TimeoutMs: 30_000 });
    const app = express();
    const options = { Name: (req) => req.url, By: { tenant: () => 'acme' } };
    const { send } = await serve(app.use(counter.CountAll(TimeUnit.Hour, 2, app, options), ok));
    await inParallel(30, 8, (n) => send(`/${n}`));
    await counter.Flush();
    await send('/later');
    await counter.Flush();
    expect(tooLarge).toBeGreaterThan(0);
    expect(Object.values(await viewsByPath(counter))).toEqual(Array(31).fill(1));
    expect(await counter.GetBreakdown({ By: 'tenant', ...RECENT })).toEqual([
      { Value: 'acme', Views: 31 },
    ]);
  });

  test('writes that time out under fsyncLock do not pile up on the server', async () => {
    const { uri } = await withFailPoints();
    const admin = freshDb({ uri, name: 'admin' });
    const db = freshDb({ uri, appName: 'app' });
    const { counter, send } = await counted(db, { options: { Durable: true } });
    await send('/a');
    await counter.Setup(db, { TimeoutMs: 300, FlushIntervalMs: 50 }).catch(() => {});

    await admin.command({ fsync: 1, lock: true });
    for (let n = 0; n < 10; n++) expect((await send('/a')).status).toBe(503);
    const op = { $in: ['insert', 'update', 'remove'] };
    const { inprog } = await admin.command({ currentOp: 1, appName: 'app', op });
    await admin.command({ fsyncUnlock: 1 });
    // At most a flush and a fold, each with one attempt that is just ending.
    expect(inprog.length).toBeLessThanOrEqual(4);
    expect(counter.Stats().FailedFlushes).toBeGreaterThan(4);
    await eventually(() => counter.Stats().Pending).toBe(0);
    expect(await viewsByPath(await freshCounter(db))).toEqual({ '/a': 11 });
  });

  test.each(drivers)(
    'driver $driver: reads that hang in getMore stop neither writes nor later reads',
    async ({ MongoClient: Client }) => {
      const db = freshDb({ uri: (await withFailPoints()).uri, Client });
      const { counter, send } = await counted(db, { TimeoutMs: 2000, options: { Durable: true } });
      await send('/a');
      await flushed(counter);
      // More than one batch holds.
      const { _id, ...path } = await documents(db).findOne({ '_id.kind': 'path' });
      await documents(db).insertMany(
        Array.from({ length: 1100 }, (_, n) => ({
          _id: { ..._id, unit: 3, name: `/${n}` },
          ...path,
          countsExpire: new Date(0),
        })),
      );
      const failPoint = { configureFailPoint: 'failCommand', mode: 'alwaysOn' };
      const data = { failCommands: ['getMore'], blockConnection: true, blockTimeMS: 60_000 };
      await db.admin().command({ ...failPoint, data });

      const reads = await Promise.allSettled([1, 2, 3].map(() => counter.GetPaths()));
      expect(reads.map(({ reason }) => reason?.code)).toEqual(Array(3).fill('TC_TIMEOUT'));
      expect((await send('/a')).status).toBe(200);
      await flushed(counter);
      await eventually(() =>
        counter.GetTraffic({ Path: '/a', ...RECENT, Cumulative: true }).catch(() => {}),
      ).toBe(2);
    },
  );

  test('an index build that does not end holds up neither Setup nor counts', async () => {
    const db = freshDb({ uri: (await withFailPoints()).uri });
    await documents(db).insertOne({ _id: 'An empty collection would need no build' });
    const failPoint = { configureFailPoint: 'hangAfterStartingIndexBuildUnlocked' };
    await db.admin().command({ ...failPoint, mode: 'alwaysOn' });
    const { counter, send } = await counted(db, { options: { Durable: true } });
    expect((await send('/a')).status).toBe(200);
    expect(await viewsByPath(counter)).toEqual({ '/a': 1 });
    expect(await documents(db).findOne({ '_id.kind': 'format' })).toBeNull();

    await db.admin().command({ ...failPoint, mode: 'off' });
    await eventually(() => documents(db).countDocuments({ '_id.kind': 'format' })).toBe(1);
    expect(await documents(db).indexExists(['lookup', 'retention'])).toBe(true);
    expect(counter.heard).toEqual([]);
  });

  test('a replica set without a majority still answers reads, and says what is wrong', async () => {
    const members = [];
    for (let n = 0; n < 3; n++)
      members.push(await withFailPoints('--replSet', 'rs', '--oplogSize', 16));
    const [primary, secondary] = members;
    const db = freshDb({ uri: primary.uri, directConnection: true });
    const config = members.map(({ host }, _id) => ({
      _id,
      host,
      priority: _id === 0 ? 1 : 0,
      arbiterOnly: _id === 2,
    }));
    const settings = { electionTimeoutMillis: 2000, heartbeatIntervalMillis: 250 };
    await db.admin().command({ replSetInitiate: { _id: 'rs', members: config, settings } });
    await eventually(() => db.command({ hello: 1 })).toMatchObject({ isWritablePrimary: true });
    const { counter, send } = await counted(db);
    await send('/a');
    await counter.Flush();

    await counter.Setup(db, { TimeoutMs: 2000, FlushIntervalMs: 20 });
    await secondary.kill();
    await send('/a');
    expect(await viewsByPath(counter)).toEqual({ '/a': 1 });
    expect(counter.heard.find(({ code }) => code === 'TC_READ_BEHIND').message).toMatch(
      /majority|replication/,
    );
    await secondary.start();
    await eventually(() => viewsByPath(counter)).toEqual({ '/a': 2 });
  }, 120_000);
});
