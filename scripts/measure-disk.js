// Measures the sizes of stored documents, for docs/units.md. Run it after `npm run build`.
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';
import { MongoClient } from 'mongodb';
import { Close, CountAll, Flush, Setup } from 'traffic-counter';
import { inParallel, listen } from '../test/support/http.js';
import { findMongod, startMongod } from './mongod.js';

const ROUTES = 20;
const REQUESTS_PER_HOUR = 40;
const TENANTS = Array.from({ length: 20 }, () => randomBytes(12).toString('hex'));
const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;

const normal = () =>
  Math.sqrt(-2 * Math.log(1 - Math.random())) * Math.cos(2 * Math.PI * Math.random());

async function answer(_req, res) {
  await sleep(20 * Math.exp(normal()));
  const luck = Math.random();
  res.sendStatus(luck < 0.9 ? 200 : luck < 0.98 ? 404 : 500);
}

async function countOneDay(db) {
  await Setup(db, { TimeZone: 'UTC', TimeoutMs: 60_000 });
  const app = express();
  app.use(CountAll(app, { By: { tenant: (req) => req.query.tenant } }));
  for (let route = 0; route < ROUTES; route++) app.get(`/api/resource-${route}/:id`, answer);
  const { send, close } = await listen(app);

  // Tomorrow, so that nothing expires. An hour's requests all fall in one minute.
  const start = Math.ceil(Date.now() / DAY_MS) * DAY_MS;
  for (let time = start; time < start + DAY_MS; time += HOUR_MS) {
    Date.now = () => time;
    await inParallel(ROUTES * REQUESTS_PER_HOUR, 32, (at) => {
      const tenant = TENANTS[Math.floor(Math.random() * TENANTS.length)];
      return send(`/api/resource-${at % ROUTES}/1?tenant=${tenant}`);
    });
    await Flush();
  }
  close();
  await Close();
}

const mongod = await startMongod(await findMongod());
const client = new MongoClient(mongod.getUri());
try {
  const db = client.db('disk');
  await countOneDay(db);
  const $group = {
    _id: { kind: '$_id.kind', unit: '$_id.unit' },
    documents: { $sum: 1 },
    bytes: { $avg: { $bsonSize: '$$ROOT' } },
  };
  const sizes = db.collection('traffic_counter').aggregate([{ $group }, { $sort: { _id: 1 } }]);
  console.table((await sizes.toArray()).map(({ _id, ...figures }) => ({ ..._id, ...figures })));

  await client.db('admin').command({ fsync: 1 });
  const stats = await db.command({ collStats: 'traffic_counter' });
  const { count, size, storageSize, freeStorageSize, totalIndexSize } = stats;
  console.table({ count, size, storageSize, freeStorageSize, totalIndexSize });
} finally {
  await client.close();
  await mongod.stop();
}
