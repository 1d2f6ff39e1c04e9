// Makes up the past, so that the dashboard has something to show. The package counts only what
// happens now, so this writes documents itself, in the format of docs/storage.md.
import { TimeUnit } from 'traffic-counter';
import { RETENTION } from './shop.js';
import { busyness, CALLS, CLIENTS, LATENCY_SPREAD, urlsOf } from './visitors.js';

const [MINUTE_MS, HOUR_MS, DAY_MS] = [60_000, 3_600_000, 86_400_000];
const SIZE = [MINUTE_MS, HOUR_MS, DAY_MS];
const ROLLUP_SIZE = [HOUR_MS, DAY_MS, 30 * DAY_MS];

/** A route that fell out of use, for the list of unused ones. */
const RETIRED = { ...CALLS[1], name: '/api/v1/export', perMinute: 1, idleMs: 47 * DAY_MS };

const floor = (time, size) => Math.floor(time / size) * size;
const noise = (spread) => 1 + spread * (Math.random() + Math.random() - 1);
/** Rounds up or down by chance, so that rare things still happen. */
const roundRandomly = (amount) => Math.floor(amount + Math.random());

export async function writeHistory(collection, now) {
  const documents = new Map();
  const documentAt = (_id, blank) => {
    const key = `${_id.kind} ${_id.unit} ${_id.name} ${Number(_id.start)} ${_id.dimension}`;
    if (!documents.has(key)) documents.set(key, { _id, ...blank });
    return documents.get(key);
  };

  for (const [start, finest] of slices(now)) {
    for (const call of [...CALLS, RETIRED]) {
      if (now - start < call.idleMs) continue;
      const sample = makeUpSample(call, start, SIZE[finest], now);
      if (sample.views === 0) continue;
      for (const unit of RETENTION.keys())
        if (unit >= finest) record(documentAt, call, unit, sample);
    }
  }
  await collection.insertMany([...documents.values()], { ordered: false });
}

/** The past, oldest first, each part in the finest unit that is still kept for it. */
function* slices(now) {
  const oldest = (unit) => floor(now - RETENTION.get(unit) * SIZE[unit], SIZE[unit + 1] ?? DAY_MS);
  for (const unit of [TimeUnit.Day, TimeUnit.Hour, TimeUnit.Minute]) {
    const end = unit === TimeUnit.Minute ? floor(now, MINUTE_MS) : oldest(unit - 1);
    for (let start = oldest(unit); start < end; start += SIZE[unit]) yield [start, unit];
  }
}

function makeUpSample({ method, perMinute, medianMs, statuses }, start, length, now) {
  const busy = busyness(start, length);
  const expected = perMinute * (length / MINUTE_MS) * busy * noise(0.25);
  // One bad hour, earlier in the day.
  const isBadHour = floor(start, HOUR_MS) === floor(now - 7 * HOUR_MS, HOUR_MS);

  const counts = {};
  let views = 0;
  for (const [status, share] of statuses) {
    const count = roundRandomly(expected * (isBadHour && status >= 500 ? share + 0.09 : share));
    if (count > 0) counts[`${method} ${status}`] = count;
    views += count;
  }
  counts[method] = views;

  const latency = { [`${method} ms`]: 0 };
  const median = medianMs * (0.8 + 0.2 * busy) * noise(0.15) * (isBadHour ? 2 : 1);
  let [share, placed] = [0, 0];
  for (const [factor, part] of LATENCY_SPREAD) {
    share += part;
    const count = Math.round(views * share) - placed;
    placed += count;
    if (count > 0) latency[`${method} b${Math.floor(8 * Math.log2(median * factor)) + 56}`] = count;
    latency[`${method} ms`] += count * median * factor;
  }
  return { start, views, counts, latency };
}

function record(documentAt, call, unit, sample) {
  const { name, method } = call;
  const start = new Date(floor(sample.start, SIZE[unit]));
  const expires = new Date(Number(start) + (RETENTION.get(unit) + 1) * SIZE[unit]);
  const span = new Date(floor(sample.start, ROLLUP_SIZE[unit]));

  const bucket = documentAt({ kind: 'bucket', unit, name, start }, {});
  const rollup = documentAt({ kind: 'rollup', unit, name, start: span }, { intactUntil: expires });
  for (const document of [bucket, rollup]) {
    document.counts = add(document.counts, sample.counts);
    document.latency = add(document.latency, sample.latency);
    document.expires = expires;
  }

  for (const [breakdown, choices] of [
    ['url', urlsOf(call)],
    ['client', CLIENTS],
  ]) {
    const blank = { expires, total: { views: 0 }, values: [] };
    const { total, values } = documentAt(
      { kind: 'breakdown', unit, name, start, dimension: breakdown },
      blank,
    );
    let share = 0;
    total.views += sample.views;
    for (const [at, [value, part]] of choices.entries()) {
      const before = Math.round(total.views * share);
      share += part;
      values[at] = { value, counts: { views: Math.round(total.views * share) - before } };
    }
  }

  const seen = new Date(sample.start);
  const path = documentAt({ kind: 'path', unit, name }, { firstSeen: seen, lastSeen: {} });
  path.lastSeen[method] = seen;
  path.countsExpire = expires;
}

function add(sums = {}, more) {
  for (const key in more) sums[key] = (sums[key] ?? 0) + more[key];
  return sums;
}
