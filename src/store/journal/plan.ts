import { DAY_MS, MINUTE_MS } from '../../time/units.js';
import type {
  Deadline,
  DocumentStore,
  EntryId,
  EntryRange,
  ListedEntry,
  Update,
} from '../documents.js';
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

/** The one document through which processes agree on who folds what. */
export interface FoldState {
  /** Rises when a plan opens, and when it closes. While one is open, it is that fold's number. */
  version: number;
  revision?: number;
  /** The number of the collection's first fold. */
  firstVersion?: number;
  plan: Plan | null;
  /** The latest closed plan's ranges. Its entries may outlast their writers' records, if nothing runs for long. */
  closed?: EntryRange[];
  /** How many of the open plan's changes are applied. */
  done: number;
  /** When the next fold should begin, or when others may take over the open plan. */
  dueAt: number;
}

export const NO_FOLD_YET: FoldState = { version: 0, plan: null, done: 0, dueAt: 0 };

const UPDATES_PER_SECOND = 20;
const MIN_PAUSE_MS = 1000;
/** With its jitter, folds are at most 30 s apart. */
export const MAX_PAUSE_MS = 25_000;

/** The costlier a fold was, the longer until the next. */
export function pauseAfter(updates: number): number {
  return Math.max(MIN_PAUSE_MS, Math.min(MAX_PAUSE_MS, (updates / UPDATES_PER_SECOND) * 1000));
}

/** A time too far ahead comes from a wrong clock. */
export function isDue({ dueAt }: FoldState): boolean {
  return dueAt <= Date.now() || dueAt > Date.now() + 2 * MAX_PAUSE_MS;
}

/**
 * A process names a path once a minute. In a collection this new, the last time may have been before
 * the database came back empty.
 */
export function mayLackPaths({ version, firstVersion = version }: FoldState): boolean {
  return version - firstVersion < 2 * MINUTE_MS;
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
export function rangesOf(
  entries: ListedEntry[],
  folded: Map<number, number>,
  { closed = [] }: FoldState,
): EntryRange[] {
  const last = new Map(entries.map(({ writer, sequence }) => [writer, sequence]));
  return Array.from(last, ([writer, sequence]) => {
    const after = folded.get(writer) ?? closed.find((range) => range.writer === writer)?.last ?? 0;
    return { writer, after, last: Math.max(after, sequence) };
  });
}

export function sizeOf(ranges: EntryRange[]): number {
  return ranges.reduce((entries, { after, last }) => entries + last - after, 0);
}

/** What is left of the ranges after an entry, without those that are empty. */
export function rangesPast(ranges: EntryRange[], entry: EntryId | undefined): EntryRange[] {
  return ranges
    .filter(({ writer }) => writer >= (entry?.writer ?? 0))
    .map((range) => (range.writer === entry?.writer ? { ...range, after: entry.sequence } : range))
    .filter(({ after, last }) => after < last);
}

export function writerUpdate({ writer, last }: EntryRange): Update {
  const expires = new Date(Date.now() + WRITER_KEPT_MS);
  return { id: writerId(writer), max: { sequence: last, expires } };
}
