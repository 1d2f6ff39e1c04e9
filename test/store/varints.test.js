import fc from 'fast-check';
import { expect, test } from 'vitest';
import { VarintReader, writeVarint } from '../../src/store/summaries/varints.js';

test('integers of any size and sign come back as they were written', () => {
  const integer = fc.oneof(
    fc.integer({ min: -200, max: 200 }),
    fc.integer({ min: -(2 ** 51), max: 2 ** 51 }),
  );
  const property = fc.property(fc.array(integer), (integers) => {
    const bytes = [];
    for (const each of integers) writeVarint(bytes, each);
    const reader = new VarintReader(Buffer.from(bytes));
    expect(integers.map(() => reader.next())).toEqual(integers);
  });
  fc.assert(property, { seed: 3 });
});
