import type { Document } from 'mongodb';
import type { Batch, BreakdownDelta, BucketKey } from '../store.js';
import { breakdownId } from './format.js';
import { markField, TRIMMED_MARKS, unmarked } from './marks.js';
import type { Update } from './send.js';

/**
 * Merges values into a bucket's breakdown. It is a pipeline so that the server enforces the cap,
 * over all processes at once. Clients' text enters only inside `$literal`.
 */
export function breakdownUpdate(key: BucketKey, delta: BreakdownDelta, batch: Batch): Update {
  const keys = Object.keys(delta.total);
  const values = { $literal: [...delta.values.keys()] };
  const stored = { $ifNull: ['$values', []] };

  const admitted = {
    $slice: [
      { $setDifference: [values, { $ifNull: ['$values.value', []] }] },
      { $max: [0, { $subtract: [batch.maxValues, { $size: stored }] }] },
    ],
  };
  const blankRows = { $map: { input: admitted, in: { value: '$$this', counts: {} } } };
  // Index -1, a row that gained nothing, picks the empty object at the end.
  const gain = {
    $arrayElemAt: [
      { $literal: [...delta.values.values(), {}] },
      { $indexOfArray: [values, '$$this.value'] },
    ],
  };

  const u = [
    {
      $set: {
        values: {
          $map: {
            input: { $concatArrays: [stored, blankRows] },
            in: { value: '$$this.value', counts: plus('$$this.counts', gain, keys) },
          },
        },
        total: plus('$total', { $literal: delta.total }, keys),
        expires: { $max: ['$expires', new Date(key.expires)] },
        marks: TRIMMED_MARKS,
      },
    },
    { $set: { [markField(batch.writer)]: batch.sequence } },
  ];

  let bytes = 3000 + 3 * key.name.length + 400 * keys.length;
  for (const [value, sums] of delta.values)
    bytes += 50 + 6 * value.length + 16 * Object.keys(sums).length;
  return {
    statement: { q: unmarked(breakdownId(key, delta.dimension), batch), u, upsert: true },
    bytes,
  };
}

/** The sums at `field`, with those of `gain` added. */
function plus(field: string, gain: Document, keys: string[]): Document {
  const changed = keys.map((key) => [
    key,
    { $cond: [`$$gain.${key}`, { $sum: [`${field}.${key}`, `$$gain.${key}`] }, '$$REMOVE'] },
  ]);
  return { $let: { vars: { gain }, in: { $mergeObjects: [field, Object.fromEntries(changed)] } } };
}
