import { groupBy } from '../../support/collections.js';
import { forEachSliced } from '../../support/time-slice.js';
import type { Deadline, DocumentStore, Range, Stored } from '../documents.js';
import { type Layer, summarizedId } from '../ids.js';
import type { Row } from '../rows.js';
import { unpack } from './pack.js';
import type { Summarized, SummaryFields } from './summarized.js';

/** Visits the rows that summaries have for the ranges. Returns the ranges that they do not have. */
export async function readSummaries(
  documents: DocumentStore,
  layer: Layer,
  fingerprint: string | null,
  ranges: Range[],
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
    ['json', 'parts', 'fold'],
    deadline,
    (document) => found.push({ ...document }),
  );

  for (const [start, stored] of groupBy(found, ({ _id }) => Number(_id.start))) {
    const first = stored.find(({ _id }) => _id.part === 0);
    const parts = stored.filter(({ fold }) => fold === first?.fold);
    // Another process is writing them anew.
    if (parts.length !== first?.parts) missing.push([start, start + 1]);
    else await forEachSliced(parts, ({ json }) => unpack(json, start, visit));
    deadline.signal.throwIfAborted();
  }
  return missing;
}
