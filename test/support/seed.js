import { engineOf } from '../../src/engine/registry.js';
import { binOf } from '../../src/store/histogram.js';
import { bucketEnd, truncate } from '../../src/time/buckets.js';
import { TimeUnit } from '../../src/time/units.js';

let writers = 0;

/** Stores past requests, as a counter of `unit` that keeps `keep` buckets would have. */
export function seed(counter, entries) {
  const engine = engineOf(counter, 'counter');
  const deltas = entries.map((entry) => {
    const { name = '/a', unit = TimeUnit.Minute, keep = 500_000, ago = 0, by = {} } = entry;
    const { method = 'GET', status = 200, views = 1, ms = 10 } = entry;
    const time = Date.now() - ago;
    const start = truncate(unit, time, 0, engine.zone);
    const sums = { views, [status]: views };
    return {
      name,
      unit,
      start,
      expires: truncate(unit, bucketEnd(unit, start, engine.zone), keep, engine.zone),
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
  return engine.write((store, deadline) => store.write(batch, deadline));
}
