import type { Document } from 'mongodb';
import type { Deadline, Refusal } from '../store.js';
import { type Sums, viewsIn } from '../sums.js';
import type { Driver } from './driver.js';
import type { Id } from './format.js';

export interface Update {
  /** An element of the `update` command's `updates`. */
  statement: {
    q: Document & { _id: Id | Document };
    u: Document;
    upsert?: boolean;
    multi?: boolean;
  };
  /** No less than its size in BSON. */
  bytes: number;
  /** The counts that are lost if it is refused. */
  counts?: Sums;
}

interface WriteError {
  index: number;
  code: number;
  errmsg: string;
  keyPattern?: Document;
}

/** A command may have 16 MB and 100,000 statements; this keeps well under both. */
const MAX_COMMAND_BYTES = 12_000_000;
const DUPLICATE_KEY = 11000;

/** Faults of one document, which no retry mends. Any other code is retried, so nothing is lost. */
const PERMANENT = new Set([
  // BadValue, TypeMismatch, Overflow, PathNotViable, ImmutableField, DocumentValidationFailure
  2, 14, 15, 28, 66, 121,
  // Against a unique index of the user's
  11000,
  // Too large
  10334, 17419, 17420,
  // A field of the wrong type, met by $map, $setDifference, $size, $concatArrays,
  // $objectToArray or $mergeObjects
  16883, 17049, 17124, 28664, 40390, 40400,
]);

/**
 * Applies the updates, unordered, and returns those that the server refuses for good. Uses the
 * `update` command itself: `bulkWrite` measures each statement before it serializes it, and adds
 * retries that the marks make needless.
 */
export async function send(
  driver: Driver,
  collection: string,
  updates: Update[],
  deadline: Deadline,
): Promise<Refusal[]> {
  const refusals: Refusal[] = [];
  const raced: Update[] = [];

  for (const part of split(updates)) {
    const statements = part.map((update) => update.statement);
    const reply = await update(driver, collection, statements, deadline);
    for (const error of (reply.writeErrors ?? []) as WriteError[]) {
      const failed = part[error.index] as Update;
      if (failed.statement.upsert && isDuplicateId(error)) {
        // Already applied, or another process inserted first. A plain update settles both.
        raced.push({ ...failed, statement: { ...failed.statement, upsert: false } });
      } else if (PERMANENT.has(error.code)) {
        const name = failed.statement.q._id.name ?? '';
        refusals.push({ name, views: viewsIn(failed.counts ?? {}), reason: error.errmsg });
      } else {
        throw serverError(error);
      }
    }
  }
  return raced.length > 0
    ? [...refusals, ...(await send(driver, collection, raced, deadline))]
    : refusals;
}

/** One `update` command. What only a minority has seen can be rolled back, so that is a failure. */
export async function update(
  driver: Driver,
  collection: string,
  updates: Update['statement'][],
  deadline: Deadline,
): Promise<Document> {
  const writeConcern = { w: 'majority', wtimeout: deadline.ms };
  const reply = await driver.command(
    { update: collection, updates, ordered: false, writeConcern },
    deadline,
  );
  if (reply.writeConcernError) throw serverError(reply.writeConcernError);
  return reply;
}

export function isDuplicateId({ code, keyPattern }: WriteError): boolean {
  return code === DUPLICATE_KEY && (!keyPattern || '_id' in keyPattern);
}

export function serverError({ code, errmsg }: Pick<WriteError, 'code' | 'errmsg'>): Error {
  return Object.assign(new Error(errmsg), { code });
}

function split(updates: Update[]): Update[][] {
  const parts: Update[][] = [];
  let room = 0;
  for (const update of updates) {
    if (update.bytes > room) {
      parts.push([]);
      room = MAX_COMMAND_BYTES;
    }
    parts.at(-1)?.push(update);
    room -= update.bytes;
  }
  return parts;
}
