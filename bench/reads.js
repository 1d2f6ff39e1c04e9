import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';
import { MongoClient } from 'mongodb';
import { directCounting, typicalRequests } from './direct.js';
import { median, printTable } from './measure.js';
import { releaseOne, THIS_RELEASE } from './release-1.js';

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const REQUESTS_PER_BUCKET = 30;
/** Only so many routes are counted. The server copies them under other names. */
const COUNTED_ROUTES = 10;

const every = (step, count, end) => Array.from({ length: count }, (_, n) => end - n * step);

/** Counts requests at each of the times, and copies them until there are `routes`. */
async function fill(db, Collection, { dist, units, times, routes }) {
  const counter = (await import(`${dist}index.js`)).Create();
  const settings = { TimeoutMs: 300_000, FlushIntervalMs: 1e6, TimeZone: 'UTC' };
  await counter.Setup(db, { ...settings, Collection: 'sample' });
  const count = directCounting(counter, express(), units);
  const next = typicalRequests();
  const { now } = Date;
  for (const [index, time] of times.toSorted((a, b) => a - b).entries()) {
    Date.now = () => time;
    for (let n = 0; n < COUNTED_ROUTES * REQUESTS_PER_BUCKET; n++)
      count(`/item${n % COUNTED_ROUTES}/:id`, ...next());
    if (index % 100 === 0) await counter.Flush();
  }
  Date.now = now;
  await counter.Close();

  const prefixes = Array.from({ length: routes / COUNTED_ROUTES }, (_, n) => `/area${n}/:org`);
  const isNamed = { $ne: [{ $type: '$_id.name' }, 'missing'] };
  const renamed = { $mergeObjects: ['$_id', { name: { $concat: ['$prefix', '$_id.name'] } }] };
  const pipeline = [
    { $match: { '_id.kind': { $ne: 'format' } } },
    { $set: { prefix: { $cond: [isNamed, prefixes, ['']] } } },
    { $unwind: '$prefix' },
    { $set: { _id: { $cond: [isNamed, renamed, '$_id'] }, prefix: '$$REMOVE' } },
    { $out: Collection },
  ];
  const sample = db.collection('sample');
  await sample.aggregate(pipeline).toArray();
  await db.collection(Collection).createIndexes((await sample.indexes()).slice(1));
  await sample.drop();
}

async function startServer(dist, uri, collection) {
  const child = fork(new URL('overview-server.js', import.meta.url), [dist, uri, collection]);
  const [port] = await once(child, 'message');
  const get = async (path) => {
    const response = await fetch(`http://127.0.0.1:${port}/${path}`);
    if (!response.ok) throw new Error(await response.text());
    return response.json();
  };
  await get('ready');
  const stall = async () => child.send('') && (await once(child, 'message'))[0];
  return { get, stall, stop: () => child.disconnect() };
}

/** The time of a new process's first overview, and its longest stall. Medians of three. */
async function overview(dist, uri, collection, range) {
  const runs = [];
  for (let run = 0; run < 3; run++) {
    const { get, stall, stop } = await startServer(dist, uri, collection);
    await stall();
    const began = performance.now();
    const [{ total }, { rows }] = await Promise.all(
      ['series', 'routes'].map((api) => get(`api/${api}?range=${range}`)),
    );
    runs.push({ ms: performance.now() - began, stall: await stall() });
    stop();
    if (total.views === 0 || total.views !== rows.reduce((sum, row) => sum + row.views, 0))
      throw new Error(`The chart and the table of ${range} disagree.`);
  }
  return { ms: median(runs.map(({ ms }) => ms)), stall: median(runs.map(({ stall }) => stall)) };
}

/** Leaves a process running until its summaries stop growing. Returns the seconds that this took. */
async function summarize(db, uri, collection, only = {}) {
  const server = await startServer(THIS_RELEASE, uri, collection);
  const began = performance.now();
  const progress = async () =>
    JSON.stringify(
      await db
        .collection(collection)
        .find({ '_id.kind': 'summarized', ...only })
        .toArray(),
    );
  for (let [before, after] = ['', '-']; before !== after; ) {
    await sleep(8000);
    [before, after] = [after, await progress()];
  }
  server.stop();
  return (performance.now() - began) / 1000 - 8;
}

const ms = (time) => `${time.toFixed(0)} ms`;

export async function reads({ uri }) {
  const client = await MongoClient.connect(uri);
  const db = client.db('reads');
  const old = releaseOne();
  const hourly = (routes, days) => ({
    dist: old,
    units: [[1, 24 * 400]],
    times: every(HOUR, 24 * days, Date.now()),
    routes,
  });

  const compared = [];
  for (const [name, data, range] of [
    ['A year of 200 routes', hourly(200, 365), '1y'],
    ['A day of 2,000 routes', hourly(2000, 3), '24h'],
  ]) {
    await fill(db, 'old', data);
    const before = await overview(old, uri, 'old', range);
    // A year is read from rollups. Summaries of all its buckets take ten minutes more.
    const seconds = await summarize(db, uri, 'old', range === '1y' ? { '_id.of': 'rollup' } : {});
    compared.push({
      name,
      before,
      seconds,
      after: await overview(THIS_RELEASE, uri, 'old', range),
    });
    await db.dropDatabase();
  }
  printTable(
    "A new process's first overview, of hourly buckets that release 1.0 stored",
    ['', 'release 1.0', 'its stall', 'now', 'its stall', 'summarized in'],
    compared.map(({ name, before, after, seconds }) => [
      name,
      ms(before.ms),
      ms(before.stall),
      ms(after.ms),
      ms(after.stall),
      `${seconds.toFixed(0)} s`,
    ]),
  );

  // The minutes reach past the time of the measurement, so that the latest ones are as full as ever.
  const end = Date.now() + 10 * MINUTE;
  const times = [
    ...every(MINUTE, 135, end),
    ...every(HOUR, 72, end - 3 * HOUR),
    ...every(DAY, 365, end - 4 * DAY),
  ];
  await fill(db, 'new', { dist: THIS_RELEASE, units: [[]], times, routes: 2000 });
  await summarize(db, uri, 'new');
  const ranges = [];
  for (const range of ['1h', '6h', '24h', '7d', '30d', '90d', '1y']) {
    // A running app summarizes each minute as it closes.
    await summarize(db, uri, 'new');
    ranges.push({ range, ...(await overview(THIS_RELEASE, uri, 'new', range)) });
  }
  await db.dropDatabase();
  await client.close();
  printTable(
    "A new process's first overview of 2,000 busy routes, counted by CountAll(app)",
    ['range', 'time', 'stall'],
    ranges.map((each) => [each.range, ms(each.ms), ms(each.stall)]),
  );

  const slowest = Math.max(...ranges.map((each) => each.ms));
  const stall = Math.max(
    ...[...ranges, ...compared.map(({ after }) => after)].map((each) => each.stall),
  );
  return [
    ...compared.map(({ name, before, after }) => [
      `${name}: five times as fast as release 1.0`,
      `${(before.ms / after.ms).toFixed(1)}x`,
      before.ms >= 5 * after.ms,
    ]),
    ['Any range of 2,000 routes in under a second', ms(slowest), slowest < 1000],
    ['A read stalls for under 20 ms', ms(stall), stall < 20],
  ];
}
