import express5 from 'express';
import { coreOf } from '../../src/core.js';
import { dashboard } from '../../src/dashboard/index.js';
import { binOf } from '../../src/store/histogram.js';
import { bucketEnd, truncate } from '../../src/time/buckets.js';
import { TimeUnit } from '../../src/time/units.js';
import { freshCounter } from '../support/counter.js';
import { serve } from '../support/express.js';

export { DAY_MS, HOUR_MS, MINUTE_MS } from '../../src/time/units.js';

/** An app with the dashboard at /traffic. `before(app, counter)` adds what comes in front of it. */
export async function serveDashboard({
  express = express5,
  store,
  setup,
  before,
  ...options
} = {}) {
  const counter = options.counter ?? (await freshCounter(store, setup));
  const app = express();
  before?.(app, counter);
  app.use('/traffic', dashboard({ app, authorize: () => true, ...options, counter }));
  const served = await serve(app);
  const api = async (target) => JSON.parse((await served.send(`/traffic/api/${target}`)).text);
  return { ...served, app, counter, api };
}

let writers = 0;

/** Stores past requests, as a counter of `unit` that keeps `keep` buckets would have. */
export function seed(counter, entries) {
  const core = coreOf(counter, 'counter');
  const deltas = entries.map((entry) => {
    const { name = '/a', unit = TimeUnit.Minute, keep = 500_000, ago = 0, by = {} } = entry;
    const { method = 'GET', status = 200, views = 1, ms = 10 } = entry;
    const time = Date.now() - ago;
    const start = truncate(unit, time, 0, core.zone);
    const sums = { views, [status]: views };
    return {
      name,
      unit,
      start,
      expires: truncate(unit, bucketEnd(unit, start, core.zone), keep, core.zone),
      counts: { [method]: views, [`${method} ${status}`]: views },
      latency: { [`${method} b${binOf(ms)}`]: views, [`${method} ms`]: views * ms },
      breakdowns: Object.entries(by).map(([dimension, value]) => ({
        dimension,
        total: sums,
        values: new Map([[value, sums]]),
      })),
      seen: { first: time, last: { [method]: time } },
    };
  });
  const batch = { writer: `seed${writers++}`, sequence: 1, deltas, routes: [], maxValues: 500 };
  return core.write((store, deadline) => store.write(batch, deadline));
}

/** Stores an alert as `Watch` does while it fires. */
export function seedAlert(counter, fields) {
  const [From, To] = [new Date(Date.now() - 600_000), new Date(Date.now() - 60_000)];
  const alert = { State: 'firing', Path: null, From, To, Since: From, ...fields };
  const json = JSON.stringify({ alert, change: '', judgedTo: 0, shownUntil: Date.now() + 600_000 });
  return coreOf(counter, 'counter').write((store, deadline) =>
    store.swapState({ key: `alert:${alert.Name}`, version: 0, json }, deadline),
  );
}
