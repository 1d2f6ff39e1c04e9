import { ensure } from '../support/collections.js';
import type { BreakdownDelta, BucketKey, Delta, LastSeen } from './store.js';
import { addTo } from './sums.js';

export function emptyDelta({ name, unit, start, expires }: BucketKey): Delta {
  return { name, unit, start, expires, counts: {}, latency: {}, breakdowns: [] };
}

/** Adds `delta` to `sum`, which shares nothing with it afterwards. */
export function addDelta(sum: Delta, delta: Delta, maxValues = Infinity): Delta {
  sum.expires = Math.max(sum.expires, delta.expires);
  addTo(sum.counts, delta.counts);
  addTo(sum.latency, delta.latency);
  for (const breakdown of delta.breakdowns) addBreakdown(sum.breakdowns, breakdown, maxValues);
  if (delta.seen) {
    sum.seen ??= { first: delta.seen.first, last: {} };
    sum.seen.first = Math.min(sum.seen.first, delta.seen.first);
    keepLatest(sum.seen.last, delta.seen.last);
  }
  return sum;
}

export function keepLatest(target: LastSeen, times: LastSeen): void {
  for (const [method, time] of Object.entries(times)) {
    target[method] = Math.max(target[method] ?? time, time);
  }
}

function addBreakdown(stored: BreakdownDelta[], delta: BreakdownDelta, maxValues: number): void {
  const { dimension } = delta;
  let breakdown = stored.find((each) => each.dimension === dimension);
  if (!breakdown) {
    breakdown = { dimension, total: {}, values: new Map() };
    stored.push(breakdown);
  }
  const { total, values } = breakdown;
  addTo(total, delta.total);
  for (const [value, sums] of delta.values) {
    if (values.has(value) || values.size < maxValues)
      addTo(
        ensure(values, value, () => ({})),
        sums,
      );
  }
}
