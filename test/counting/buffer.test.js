import { expect, test } from 'vitest';
import { CountBuffer } from '../../src/counting/buffer.js';
import { TimeUnit } from '../../src/index.js';

test('writes of single buckets, as Durable makes them, also free room for new values', () => {
  const buffer = new CountBuffer(
    { MaxValues: 5000, MaxPaths: 99, MaxPending: 99 },
    undefined,
    () => {},
  );
  let folded = 0;
  // More values than a process holds at a time.
  for (let route = 0; route < 12; route++) {
    const bucket = buffer.bucketFor(`/${route}`, TimeUnit.Hour, Date.now());
    buffer.reserve(bucket, 1);
    for (let n = 0; n < 5000; n++)
      if (buffer.admitValue(bucket, 'tenant', `t${n}`) !== `t${n}`) folded++;
    buffer.take((each) => each === bucket);
    buffer.written();
  }
  expect(folded).toBe(0);
});
