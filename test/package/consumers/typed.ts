// Compiled both as an ES module and as CommonJS.
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import express from 'express';
import { MongoClient } from 'mongodb';
import TrafficCounter, {
  type Alert,
  CountTraffic,
  type ReportRow,
  TimeUnit,
} from 'traffic-counter';
import { dashboard } from 'traffic-counter/dashboard';
import { openapi, validate } from 'traffic-counter/openapi';
import { controller } from 'traffic-counter/openapi/decorators';
import prometheus from 'traffic-counter/prometheus';
import { listRoutes } from 'traffic-counter/routes';

const { Event } = TrafficCounter;
TrafficCounter.on(Event.GetPaths, (paths) => paths.map((path) => path.toUpperCase()));
TrafficCounter.on(Event.RequestError, (error) => error.code.length);
TrafficCounter.on(Event.Alert, (alert) => alert satisfies Alert);
// @ts-expect-error: a listener's arguments are inferred
TrafficCounter.on(Event.GetPaths, (paths: number) => paths);

/** Compiled, never run: no middleware takes away the types that Express infers from a path. */
export function inferred(app: express.Express): void {
  const count = CountTraffic(TimeUnit.Hour, 1, app);
  app.get('/:id', count, validate('openapi.yaml'), (req) => req.params.id satisfies string);
  app.use(dashboard({ app, authorize: { user: 'admin', password: process.env.PASSWORD } }));
}

async function main(): Promise<void> {
  const client = new MongoClient(process.env.MONGODB_URI as string);
  await TrafficCounter.Setup(client.db());
  const app = express();
  const unit: TimeUnit = TimeUnit.Minute;
  app.get(
    '/:id',
    CountTraffic(unit, 5, app, { By: { id: (req) => req.params.id } }),
    (_req, res) => {
      res.end();
    },
  );
  app.use('/traffic/all', dashboard({ app, authorize: () => false }));

  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  await fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}/1`);
  const window = { Path: listRoutes(app)[0].path, TimeUnit: unit, Length: 5 };
  const views: number = await TrafficCounter.GetTraffic({ ...window, Cumulative: true });
  const series: { Views: number; Date: Date }[] = await TrafficCounter.GetTraffic(window);
  const rows: ReportRow[] = await TrafficCounter.GetReport(window);
  console.log(
    window.Path,
    views,
    series.length,
    rows.length,
    [openapi, validate, controller, prometheus].map((value) => typeof value).join(),
  );

  server.close();
  await TrafficCounter.Close();
  await client.close();
}
main();
