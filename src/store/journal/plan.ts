import { DAY_MS } from '../../time/units.js';
import type { Deadline, DocumentStore, EntryRange, ListedEntry, Update } from '../documents.js';
import { writerId } from '../ids.js';

/** An entry that arrives again is known for this long after its writer's latest fold. */
export const WRITER_KEPT_MS = 7 * DAY_MS;

// These bound a fold's memory, and the size of its queries.
export const MAX_PLAN_ENTRIES = 2000;
const MAX_PLAN_WRITERS = 200;
const MAX_PLAN_CHARACTERS = 4_000_000;

/** The entries that one fold adds to the buckets. */
export interface Plan {
  ranges: EntryRange[];
}

/** The highest sequence number that has been folded, per writer. */
export async function foldedUpTo(
  documents: DocumentStore,
  writers: Iterable<number>,
  deadline: Deadline,
): Promise<Map<number, number>> {
  const ids = Array.from(new Set(writers), writerId);
  const found = await documents.get<{ sequence: number }>(ids, deadline);
  return new Map(found.map(({ _id, sequence }) => [_id.writer as number, sequence]));
}

/** As many of the entries, from the first on, as one plan may hold. */
export function fitting(entries: ListedEntry[]): ListedEntry[] {
  const writers = new Set<number>();
  let characters = 0;
  const end = entries.findIndex(({ writer, size }) => {
    const isFull = characters >= MAX_PLAN_CHARACTERS || writers.add(writer).size > MAX_PLAN_WRITERS;
    characters += size;
    return isFull;
  });
  return end === -1 ? entries : entries.slice(0, end);
}

/**
 * A writer sends an entry only once the one before is stored, so a range has no gaps, even if the
 * listing had some. A writer whose entries are all folded gets an empty range, which deletes them.
 */
export function rangesOf(entries: ListedEntry[], folded: Map<number, number>): EntryRange[] {
  const last = new Map(entries.map(({ writer, sequence }) => [writer, sequence]));
  return Array.from(last, ([writer, sequence]) => {
    const after = folded.get(writer) ?? 0;
    return { writer, after, last: Math.max(after, sequence) };
  });
}

export function writerUpdate({ writer, last }: EntryRange): Update {
  const expires = new Date(Date.now() + WRITER_KEPT_MS);
  return { id: writerId(writer), max: { sequence: last, expires } };
}
