import { expect, test } from 'vitest';
import { coreOf } from '../../src/core.js';
import { MemoryStore, TimeUnit } from '../../src/index.js';
import { freshCounter } from '../support/counter.js';

test('writes of single buckets, as Durable makes them, also free room for new values', async () => {
  const counter = await freshCounter(new MemoryStore(), { MaxValues: 5000, FlushIntervalMs: 1e6 });
  const { buffer, flusher } = coreOf(counter);
  let folded = 0;
  // More values than a process holds at a time.
  for (let route = 0; route < 12; route++) {
    const bucket = buffer.bucketFor(`/${route}`, TimeUnit.Hour, Date.now());
    buffer.reserve(bucket, 1);
    for (let n = 0; n < 5000; n++)
      if (buffer.admitValue(bucket, 'tenant', `t${n}`) !== `t${n}`) folded++;
    await flusher.drain(5000, bucket);
  }
  expect(folded).toBe(0);
});
