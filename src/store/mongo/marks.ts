import type { Document } from 'mongodb';
import type { Batch } from '../store.js';
import type { Id } from './format.js';
import type { Update } from './send.js';

// A document's `marks` hold the last sequence number that each writer applied to it. An update
// skips a document that has its mark, and sets the mark, so a repeated or late write does nothing.

/** A retry is exact unless this many other processes wrote to the document since the lost reply. */
export const MAX_MARKS = 1024;

export const markField = (writer: string): string => `marks.${writer}`;

export function unmarked(_id: Id, { writer, sequence }: Batch): Document & { _id: Id } {
  return { _id, [markField(writer)]: { $not: { $gte: sequence } } };
}

const MARKS = { $objectToArray: { $ifNull: ['$marks', {}] } };

/** With slack, since a trim takes the server milliseconds. */
const TOO_MANY = { $gt: [{ $size: MARKS }, MAX_MARKS + 32] };

/** Sequence numbers follow the clock, so the highest are the most recent writers'. */
const NEWEST_MARKS = {
  $arrayToObject: { $slice: [{ $sortArray: { input: MARKS, sortBy: { v: -1 } } }, MAX_MARKS] },
};

export const TRIMMED_MARKS = { $cond: [TOO_MANY, NEWEST_MARKS, '$marks'] };

export function trimMarks(ids: Id[]): Update {
  const q = { _id: { $in: ids }, $expr: TOO_MANY };
  return {
    statement: { q, u: [{ $set: { marks: NEWEST_MARKS } }], multi: true },
    bytes: bytesOf(ids),
  };
}

export function removeMarks(ids: Id[], writer: string): Update {
  const u = { $unset: { [markField(writer)]: '' } };
  return { statement: { q: { _id: { $in: ids } }, u, multi: true }, bytes: bytesOf(ids) };
}

function bytesOf(ids: Id[]): number {
  return ids.reduce((bytes, id) => bytes + 100 + 3 * (id.name?.length ?? 0), 1000);
}
