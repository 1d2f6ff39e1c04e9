// Made-up history for the benchmark of reads.
import express from 'express';
import { directCounting, typicalRequests } from './direct.js';

/** Only so many routes are counted. The server copies them under other names. */
const COUNTED_ROUTES = 10;

export const every = (step, count, end) => Array.from({ length: count }, (_, n) => end - n * step);

/** Each of `bursts` is a `time`, and how many `requests` each of its `routes` gets then. */
export async function countBursts(db, Collection, { dist, units, bursts }) {
  const counter = (await import(`${dist}index.js`)).Create();
  const settings = { TimeoutMs: 300_000, FlushIntervalMs: 1e6, TimeZone: 'UTC' };
  await counter.Setup(db, { ...settings, Collection });
  const count = directCounting(counter, express(), units);
  const next = typicalRequests();
  const { now } = Date;
  for (const [index, burst] of bursts.toSorted((a, b) => a.time - b.time).entries()) {
    const { time, requests, routes = COUNTED_ROUTES } = burst;
    Date.now = () => time;
    for (let n = 0; n < routes * requests; n++) count(`/item${n % routes}/:id`, ...next());
    if (index % 100 === 0) await counter.Flush();
  }
  await counter.Close();
  Date.now = now;
}

/** Counts a few routes, and copies them until there are `routes`. */
export async function fill(db, Collection, { routes, ...history }) {
  await countBursts(db, 'sample', history);

  const prefixes = Array.from({ length: routes / COUNTED_ROUTES }, (_, n) => `/area${n}/:org`);
  const isNamed = { $ne: [{ $type: '$_id.name' }, 'missing'] };
  const renamed = { $mergeObjects: ['$_id', { name: { $concat: ['$prefix', '$_id.name'] } }] };
  const pipeline = [
    { $match: { '_id.kind': { $ne: 'format' } } },
    { $set: { prefix: { $cond: [isNamed, prefixes, ['']] } } },
    { $unwind: '$prefix' },
    { $set: { _id: { $cond: [isNamed, renamed, '$_id'] }, prefix: '$$REMOVE' } },
    { $out: Collection },
  ];
  const sample = db.collection('sample');
  await sample.aggregate(pipeline).toArray();
  await db.collection(Collection).createIndexes((await sample.indexes()).slice(1));
  await sample.drop();
}
