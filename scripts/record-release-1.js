// Records the commands that release 1.0 sends, for test/store/release-1.test.js.
//   node scripts/record-release-1.js <a built checkout of commit 0022191>
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { mock } from 'node:test';
import { pathToFileURL } from 'node:url';
import express from 'express';
import { BSON, MongoClient } from 'mongodb';
import { findMongod, startMongod } from './mongod.js';

const { Create, TimeUnit } = await import(pathToFileURL(resolve(process.argv[2], 'dist/index.js')));
const mongod = await startMongod(await findMongod());
const client = await new MongoClient(mongod.getUri(), { monitorCommands: true }).connect();
let sent = [];
client.on('commandStarted', ({ command: { lsid, $db, ...command } }) =>
  sent.push(BSON.deserialize(BSON.serialize(command))),
);
const lines = [];

/** Keeps a step's writes, or else the query that gave its answer. */
async function record(step, time, work) {
  mock.timers.reset();
  mock.timers.enable({ apis: ['Date'], now: new Date(time) });
  sent = [];
  await work();
  const writes = sent.filter((command) => !command.aggregate);
  for (const command of writes.length > 0 ? writes : sent.slice(-1))
    lines.push(`${BSON.EJSON.stringify({ step, command })}\n`);
}

/** Each `serve()` counts one request to each of two routes, and flushes. */
async function start() {
  const counter = Create();
  await counter.Setup(client.db('app'), { TimeZone: 'UTC', FlushIntervalMs: 1e6 });
  const app = express();
  app.use(counter.CountAll(TimeUnit.Hour, 900, app, { By: { tenant: () => 'acme' } }));
  app.get(['/a', '/b'], (_req, res) => res.end());
  const server = app.listen(0, '127.0.0.1').unref();
  await once(server, 'listening');
  async function serve() {
    for (const path of ['/a', '/b'])
      await fetch(`http://127.0.0.1:${server.address().port}${path}`);
    await counter.Flush();
  }
  return { counter, serve };
}

let app;
async function startAndServe() {
  app = await start();
  await app.serve();
}
await record('start', '2100-01-01T10:00Z', startAndServe);
await record('overlap', '2100-01-01T10:20Z', () => app.serve());
await record('close', '2100-01-01T10:21Z', () => app.counter.Close());
await record('rollback', '2100-01-01T10:40Z', startAndServe);

const window = { TimeUnit: TimeUnit.Hour, Length: 100 };
const reads = {
  traffic: () => app.counter.GetTraffic({ Path: '/a', Cumulative: true, ...window }),
  report: () => app.counter.GetReport(window),
  breakdown: () => app.counter.GetBreakdown({ By: 'tenant', ...window }),
};
for (const [step, read] of Object.entries(reads)) await record(step, '2100-01-03', read);

writeFileSync(
  new URL('../test/fixtures/release-1-commands.ndjson', import.meta.url),
  lines.join(''),
);
await client.close();
await mongod.stop();
