import express from 'express';
import { MongoClient } from 'mongodb';
import { Create, TimeUnit } from '../dist/index.js';
import { directCounting, typicalRequests } from './direct.js';
import { median } from './measure.js';

const ROUTES = 200;
const HOURS = 30 * 24;
const REQUESTS_PER_BUCKET = 30;
const window = { TimeUnit: TimeUnit.Hour, Length: HOURS };

async function time(read) {
  const times = [];
  for (let run = 0; run < 7; run++) {
    const start = performance.now();
    await read();
    times.push(performance.now() - start);
  }
  return median(times);
}

async function fill(counter) {
  const count = directCounting(counter, express(), 2 * HOURS);
  const next = typicalRequests();
  const { now } = Date;
  const end = now();
  for (let hour = HOURS - 1; hour >= 0; hour--) {
    Date.now = () => end - hour * 3_600_000;
    for (let n = 0; n < ROUTES * REQUESTS_PER_BUCKET; n++) count(`/route${n % ROUTES}`, ...next());
    if (hour % 24 === 0) await counter.Flush();
  }
  Date.now = now;
}

/** Has the server copy everything under nine more sets of names. */
async function multiply(collection) {
  for (let copy = 1; copy < 10; copy++) {
    await collection
      .aggregate([
        { $match: { '_id.name': /^\/route/ } },
        { $set: { '_id.name': { $concat: [`/copy${copy}`, '$_id.name'] } } },
        { $merge: collection.collectionName },
      ])
      .toArray();
  }
}

export async function reads({ uri }) {
  const client = await MongoClient.connect(uri);
  const db = client.db('reads');
  const counter = Create();
  await counter.Setup(db, { TimeoutMs: 120_000, FlushIntervalMs: 1e6 });
  const measure = async (routes) => {
    const views = (await counter.GetReport(window)).reduce((sum, row) => sum + row.Views, 0);
    if (views !== routes * HOURS * REQUESTS_PER_BUCKET)
      throw new Error(`The report has ${views} views.`);
    return [
      await time(() => counter.GetTraffic({ Path: '/route7', ...window })),
      await time(() => counter.GetReport(window)),
    ];
  };

  await fill(counter);
  const [path, report] = await measure(ROUTES);
  await multiply(db.collection('traffic_counter'));
  const [tenPath, tenReport] = await measure(10 * ROUTES);
  await counter.Close();
  await db.dropDatabase();
  await client.close();

  return [
    ['200 routes x 30 days, hourly: one path in under 20 ms', `${path.toFixed(0)} ms`, path < 20],
    ['The full report in under 1 s', `${report.toFixed(0)} ms`, report < 1000],
    [
      'Ten times the data: no worse than linear',
      `one path ${(tenPath / path).toFixed(1)}x, the report ${(tenReport / report).toFixed(1)}x`,
      Math.max(tenPath / path, tenReport / report) <= 10,
    ],
  ];
}
