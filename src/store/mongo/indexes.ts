import { type CodedError, failure } from '../../support/errors.js';
import type { Deadline } from '../documents.js';
import { codeOf, type Driver, isForbidden } from './driver.js';

const LOOKUP = {
  name: 'lookup',
  key: { '_id.kind': 1, '_id.unit': 1, '_id.name': 1, '_id.start': 1, '_id.dimension': 1 },
};
const RETENTION = { name: 'retention', key: { expires: 1 }, expireAfterSeconds: 0 };

/** Compares text byte by byte, whatever the collection's own collation. */
export const EXACT = { locale: 'simple' };

const NAMESPACE_NOT_FOUND = 26;
/** CannotCreateIndex, IndexOptionsConflict, IndexKeySpecsConflict */
const IMPOSSIBLE = new Set([67, 85, 86]);

export interface ExistingIndexes {
  names: string[];
  /** Whether the collection has a collation, which its indexes inherit. */
  collated: boolean;
}

/** Undefined if the collection is missing, or if the user may not ask. */
export async function listIndexes(
  driver: Driver,
  collection: string,
  deadline: Deadline,
): Promise<ExistingIndexes | undefined> {
  try {
    const command = { listIndexes: collection, maxTimeMS: deadline.ms };
    const reply = await driver.command(command, deadline);
    const indexes: { name: string; collation?: object }[] = reply.cursor.firstBatch;
    return {
      names: indexes.map(({ name }) => name),
      collated: indexes.some(({ name, collation }) => name === '_id_' && collation !== undefined),
    };
  } catch (error) {
    if (codeOf(error) === NAMESPACE_NOT_FOUND || isForbidden(error)) return undefined;
    throw error;
  }
}

/** Builds those that are missing. Returns a warning if that cannot be done. */
export async function createIndexes(
  driver: Driver,
  collection: string,
  existing: ExistingIndexes | undefined,
): Promise<CodedError | undefined> {
  const exactLookup = { ...LOOKUP, name: 'exact_lookup', collation: EXACT };
  const indexes = [LOOKUP, RETENTION, ...(existing?.collated ? [exactLookup] : [])].filter(
    ({ name }) => !existing?.names.includes(name),
  );
  if (indexes.length === 0) return undefined;

  // It has no time limit, since one would abort a build that is merely large.
  const command = { createIndexes: collection, indexes };
  try {
    // By default a build waits for every member, even one that is down. Only replica sets take this.
    await driver
      .command({ ...command, commitQuorum: 'majority' })
      .catch((error) => (codeOf(error) ? driver.command(command) : Promise.reject(error)));
    return undefined;
  } catch (error) {
    if (!isForbidden(error) && !IMPOSSIBLE.has(codeOf(error) ?? 0)) throw error;
    return failure(
      'TC_INDEXES_MISSING',
      'Could not create the indexes, so reads may be slow and old buckets may stay',
      error,
    );
  }
}
