import assert from 'node:assert';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import express from 'express';
import mongoose from 'mongoose';
import TrafficCounter, { Close, CountAll, GetReport, Setup, TimeUnit } from 'traffic-counter';
import { routeName } from 'traffic-counter/routes';

const require = createRequire(import.meta.url);
assert.equal(require('traffic-counter'), TrafficCounter);
assert.equal(require('traffic-counter/routes').routeName, routeName);

await mongoose.connect(process.env.MONGODB_URI);
await Setup(mongoose.connection.db);
const app = express();
app.use(CountAll(TimeUnit.Hour, 2, app));
app.use(
  '/a/:a',
  express.Router().get('/:b', (req, res) => res.send(routeName(req))),
);

const server = app.listen(0, '127.0.0.1');
await once(server, 'listening');
const name = await (await fetch(`http://127.0.0.1:${server.address().port}/a/1/2`)).text();
const [row] = await GetReport({ TimeUnit: TimeUnit.Hour, Length: 1, Path: name });
console.log(row.Path, row.Views);
server.close();
await Close();
await mongoose.disconnect();
