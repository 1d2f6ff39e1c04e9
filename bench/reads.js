import { once } from 'node:events';
import express from 'express';
import { MongoClient } from 'mongodb';
import { dashboard } from '../dist/dashboard.js';
import { Create, TimeUnit } from '../dist/index.js';
import { directCounting, typicalRequests } from './direct.js';
import { median, printTable } from './measure.js';

const ROUTES = 200;
const HOURS = 30 * 24;
const REQUESTS_PER_BUCKET = 30;
const window = { TimeUnit: TimeUnit.Hour, Length: HOURS };
const SETTINGS = { TimeoutMs: 300_000, FlushIntervalMs: 1e6 };

async function time(runs, read) {
  const times = [];
  for (let run = 0; run < runs; run++) {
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

/** Has the server copy everything into another collection, under ten sets of names. */
function copyTenfold(collection, $out) {
  const prefixes = Array.from({ length: 10 }, (_, copy) => (copy ? `/copy${copy}` : ''));
  const pipeline = [
    { $match: { '_id.name': { $exists: true } } },
    { $set: { prefix: prefixes } },
    { $unwind: '$prefix' },
    { $set: { '_id.name': { $concat: ['$prefix', '$_id.name'] }, prefix: '$$REMOVE' } },
    { $out },
  ];
  return collection.aggregate(pipeline).toArray();
}

/** The reads that a user would wait for, each a function. */
async function readsOf(counter) {
  const app = express();
  const server = app.use(dashboard({ app, counter, authorize: () => true })).listen(0, '127.0.0.1');
  await once(server.unref(), 'listening');
  const get = async (path) => {
    const response = await fetch(`http://127.0.0.1:${server.address().port}/api/${path}`);
    if (!response.ok) throw new Error(await response.text());
    await response.arrayBuffer();
  };
  const overview = (range) => Promise.all([get(`series?${range}`), get(`routes?${range}`)]);
  return {
    'GetTraffic of one path, 720 points': () => counter.GetTraffic({ Path: '/route7', ...window }),
    'GetReport over 30 days': () => counter.GetReport(window),
    "The dashboard's overview of 24 hours": () => overview('range=24h'),
    "The dashboard's overview of 30 days": () => overview('range=30d'),
  };
}

export async function reads({ uri }) {
  const client = await MongoClient.connect(uri);
  const db = client.db('reads');
  const counter = Create();
  const all = await readsOf(counter);
  const measure = async (routes) => {
    const views = (await counter.GetReport(window)).reduce((sum, row) => sum + row.Views, 0);
    if (views !== routes * HOURS * REQUESTS_PER_BUCKET)
      throw new Error(`The report has ${views} views.`);
    const times = [];
    for (const read of Object.values(all)) times.push(await time(times.length ? 5 : 41, read));
    return times;
  };

  await counter.Setup(db, SETTINGS);
  await fill(counter);
  const one = await measure(ROUTES);
  await copyTenfold(db.collection('traffic_counter'), 'tenfold');
  await counter.Setup(db, { ...SETTINGS, Collection: 'tenfold' });
  const ten = await measure(10 * ROUTES);
  await counter.Close();
  await db.dropDatabase();
  await client.close();

  const ms = (time) => `${time.toFixed(0)} ms`;
  printTable(
    'Reads of 30 days in hourly buckets',
    ['', '200 routes', '2,000 routes'],
    Object.keys(all).map((name, index) => [name, ms(one[index]), ms(ten[index])]),
  );
  const [path, report] = [0, 1].map((index) => ten[index] / one[index]);
  return [
    ['200 routes x 30 days, hourly: one path in under 20 ms', ms(one[0]), one[0] < 20],
    ['The full report in under 1 s', ms(one[1]), one[1] < 1000],
    [
      'Ten times the data: no worse than linear',
      `one path ${path.toFixed(1)}x, the report ${report.toFixed(1)}x`,
      Math.max(path, report) <= 10,
    ],
  ];
}
