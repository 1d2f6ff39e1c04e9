import express5 from 'express';
import { dashboard } from '../../src/dashboard/index.js';
import { engineOf } from '../../src/engine/registry.js';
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

/** Stores an alert as `Watch` does while it fires. */
export function seedAlert(counter, fields) {
  const [From, To] = [new Date(Date.now() - 600_000), new Date(Date.now() - 60_000)];
  const alert = { State: 'firing', Path: null, From, To, Since: From, ...fields };
  const json = JSON.stringify({ alert, change: '', judgedTo: 0, shownUntil: Date.now() + 600_000 });
  return engineOf(counter, 'counter').write((store, deadline) =>
    store.swapState({ key: `alert:${alert.Name}`, version: 0, json }, deadline),
  );
}

export { seed } from '../support/seed.js';
