import express from 'express';
import { Create, MemoryStore } from '../dist/index.js';
import { directCounting, typicalRequests } from './direct.js';
import { startWorker } from './measure.js';

const BUCKETS = 5000;

function heap() {
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

export async function memory({ uri }) {
  const counter = Create();
  await counter.Setup(new MemoryStore(), { FlushIntervalMs: 1e6 });
  const count = directCounting(counter, express(), [[1, 24]]);
  const next = typicalRequests();
  const empty = heap();
  for (let n = 0; n < BUCKETS * 200; n++)
    count(`/area/:org/group/item${n % BUCKETS}/:id`, ...next());
  const perBucket = (heap() - empty) / counter.Stats().Pending;
  await counter.Close();

  const worker = await startWorker({ contender: 'CountAll', uri });
  const heapAfter = async (requests) => {
    while ((await worker.ask('usage')).served < requests) await worker.ask('run', 1000);
    return (await worker.ask('heap')) / 1e6;
  };
  const [early, late] = [await heapAfter(100_000), await heapAfter(1_000_000)];
  worker.stop();

  return [
    ['Under 2 KB per pending bucket', `${(perBucket / 1000).toFixed(1)} KB`, perBucket < 2000],
    [
      'Flat memory over a million requests',
      `${early.toFixed(1)} MB at 100,000, ${late.toFixed(1)} MB at the end`,
      late - early < 1,
    ],
  ];
}
