import { ensure } from '../../support/collections.js';
import { pauseIfDue } from '../../support/time-slice.js';
import type { Deadline, DocumentStore, Range, Stored } from '../documents.js';
import { type Layer, summarizedId } from '../ids.js';
import type { Row, RowUse } from '../rows.js';
import { PackedRows } from './pack.js';
import type { Summarized, SummaryFields } from './summarized.js';

export interface SummaryQuery {
  layer: Layer;
  ranges: Range[];
  fingerprint: string | null;
  /** Lets rows that sum many names stand in for each name's own, or come beside them. */
  totals: 'instead' | 'beside' | undefined;
  now: number;
}

type Part = Stored<SummaryFields>;

const ROWS_PER_TURN = 40;

/** Visits the rows that summaries have for the ranges. Returns the ranges that they do not have. */
export async function readSummaries(
  documents: DocumentStore,
  query: SummaryQuery,
  deadline: Deadline,
  visit: (row: Row) => void,
): Promise<Range[]> {
  const { layer, ranges, fingerprint, totals, now } = query;
  const [known] = await documents.get<Summarized>([summarizedId(layer)], deadline);
  if (!known || known.fingerprint !== fingerprint || known.from >= known.to) return ranges;

  const within = (lowest: number, highest: number): Range[] =>
    ranges
      .map(([from, to]): Range => [Math.max(from, lowest), Math.min(to, highest)])
      .filter(([from, to]) => from < to);
  const missing = [...within(-Infinity, known.from), ...within(known.to, Infinity)];

  async function visitAll(json: string, start: number, use: RowUse): Promise<void> {
    const rows = new PackedRows(json, start, use);
    do await pauseIfDue();
    while (rows.visit(visit, ROWS_PER_TURN));
    deadline.signal.throwIfAborted();
  }
  async function visitSummary(start: number, parts: Part[]): Promise<void> {
    const total = totals && parts.find(isFirst)?.total;
    const hasTotal = total !== undefined && isIntact(total, now);
    if (hasTotal) await visitAll(total, start, 'total');
    if (totals !== 'instead')
      for (const { json } of parts) await visitAll(json, start, hasTotal ? 'name' : 'both');
    else if (!hasTotal) missing.push([start, start + 1]);
  }

  const trusted = { ...query, ranges: within(known.from, known.to) };
  for (const start of await forEachSummary(documents, trusted, deadline, visitSummary))
    missing.push([start, start + 1]);
  return missing;
}

/**
 * Passes on each summary as soon as its parts are there, so that few are in memory at once. Returns
 * the starts of those that lack a part, as they do while another process writes them anew.
 */
async function forEachSummary(
  documents: DocumentStore,
  { layer: { of, unit, units }, ranges, totals }: SummaryQuery,
  deadline: Deadline,
  visit: (start: number, parts: Part[]) => Promise<void>,
): Promise<Iterable<number>> {
  const firstOnly = totals === 'instead';
  const part = firstOnly ? 0 : undefined;
  const waiting = new Map<number, Part[]>();
  const done = new Set<number>();
  let latest = Promise.resolve();

  await documents.scan<SummaryFields>(
    ranges.map((starts) => ({ kind: 'summary', of, unit, units: units ?? null, starts, part })),
    firstOnly ? ['total'] : ['json', 'total', 'parts', 'fold'],
    deadline,
    (document) => {
      const start = Number(document._id.start);
      // An earlier build may have had more parts.
      if (done.has(start)) return undefined;
      const stored = ensure(waiting, start, () => []);
      stored.push({ ...document });
      const parts = firstOnly ? stored : ofOneBuild(stored);
      if (!parts) return undefined;
      waiting.delete(start);
      done.add(start);

      // The scan waits only for the visit before this one, and so fetches more meanwhile.
      const before = latest;
      latest = before.then(() => visit(start, parts));
      // It is awaited later, and must not count as unhandled until then.
      latest.catch(() => {});
      return before;
    },
  );
  await latest;
  return waiting.keys();
}

function ofOneBuild(stored: Part[]): Part[] | undefined {
  const first = stored.find(isFirst);
  const parts = stored.filter(({ fold }) => fold === first?.fold);
  return parts.length === first?.parts ? parts : undefined;
}

const isFirst = ({ _id }: Part): boolean => _id.part === 0;

/** A rollup that holds an expired bucket is replaced name by name, which a total cannot be. */
function isIntact(total: string, now: number): boolean {
  let intact = true;
  new PackedRows(total, 0, 'total').visit(({ intactUntil, expires }) => {
    if (intactUntil <= now && expires > now) intact = false;
  });
  return intact;
}
