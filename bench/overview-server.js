// A new process that serves a dashboard, and tells its parent of the longest stall.
import { monitorEventLoopDelay } from 'node:perf_hooks';
import express from 'express';
import { MongoClient } from 'mongodb';

const [dist, uri, Collection, now] = process.argv.slice(2);
Date.now = () => Number(now);
const counter = (await import(`${dist}index.js`)).Create();
const { dashboard } = await import(`${dist}dashboard.js`);
const client = await MongoClient.connect(uri);
await counter.Setup(client.db('reads'), { Collection, TimeoutMs: 300_000, TimeZone: 'UTC' });

const delay = monitorEventLoopDelay({ resolution: 1 });
const server = express()
  .get('/ready', (_req, res) => res.json({}))
  .use(dashboard({ counter, authorize: () => true }))
  .listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('message', () => {
  process.send(delay.max / 1e6);
  delay.enable();
});
process.on('disconnect', () => process.exit(0));
