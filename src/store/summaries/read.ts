import { groupBy } from '../../support/collections.js';
import { forEachSliced } from '../../support/time-slice.js';
import type { Deadline, DocumentStore, Range, Stored } from '../documents.js';
import { type Layer, summarizedId } from '../ids.js';
import type { Row } from '../rows.js';
import { unpack } from './pack.js';
import type { Summarized, SummaryFields } from './summarized.js';

export interface SummaryQuery {
  layer: Layer;
  ranges: Range[];
  fingerprint: string | null;
  /** Asks for rows that each sum many names. */
  totalsOnly: boolean;
  now: number;
}

/** Visits the rows that summaries have for the ranges. Returns the ranges that they do not have. */
export async function readSummaries(
  documents: DocumentStore,
  { layer, ranges, fingerprint, totalsOnly, now }: SummaryQuery,
  deadline: Deadline,
  visit: (row: Row) => void,
): Promise<Range[]> {
  const [known] = await documents.get<Summarized>([summarizedId(layer)], deadline);
  if (!known || known.fingerprint !== fingerprint || known.from >= known.to) return ranges;

  const within = (lowest: number, highest: number): Range[] =>
    ranges
      .map(([from, to]): Range => [Math.max(from, lowest), Math.min(to, highest)])
      .filter(([from, to]) => from < to);
  const missing = [...within(-Infinity, known.from), ...within(known.to, Infinity)];

  const { of, unit, units = null } = layer;
  const found: Stored<SummaryFields>[] = [];
  await documents.scan<SummaryFields>(
    within(known.from, known.to).map((starts) => ({ kind: 'summary', of, unit, units, starts })),
    [totalsOnly ? 'total' : 'json', 'parts', 'fold'],
    deadline,
    (document) => found.push({ ...document }),
  );

  for (const [start, stored] of groupBy(found, ({ _id }) => Number(_id.start))) {
    const first = stored.find(({ _id }) => _id.part === 0);
    const parts = stored.filter(({ fold }) => fold === first?.fold);
    const read = (json: string): void => unpack(json, start, visit);
    // Parts are missing while another process writes them anew.
    if (parts.length !== first?.parts) missing.push([start, start + 1]);
    else if (!totalsOnly) await forEachSliced(parts, ({ json }) => read(json));
    else if (isIntact(first.total as string, now)) read(first.total as string);
    else missing.push([start, start + 1]);
    deadline.signal.throwIfAborted();
  }
  return missing;
}

/** A rollup that holds an expired bucket is replaced name by name, which a total cannot be. */
function isIntact(total: string, now: number): boolean {
  let intact = true;
  unpack(total, 0, ({ intactUntil, expires }) => {
    if (intactUntil <= now && expires > now) intact = false;
  });
  return intact;
}
