import type { Selector, ValueQuery, ValueRow } from '../store/documents.js';
import type { Row } from '../store/rows.js';
import { type Part, type ScanOptions, scanCounts } from '../store/scan-counts.js';
import { Total } from '../store/total.js';
import { ensure } from '../support/collections.js';
import type { TimeUnit } from '../time/units.js';
import type { Reader } from './reader.js';

// Adds up what `stitch/` has selected.

export async function forEachRow(
  { store, deadline }: Reader,
  parts: Part[],
  options: ScanOptions,
  visit: (row: Row, unit: TimeUnit) => void,
): Promise<void> {
  for (const part of parts) await scanCounts(store.documents, part, options, deadline, visit);
}

export async function sumBy<Key>(
  reader: Reader,
  parts: Part[],
  options: ScanOptions,
  keyOf: (row: Row) => Key,
): Promise<Map<Key, Total>> {
  const totals = new Map<Key, Total>();
  await forEachRow(reader, parts, options, (row) =>
    row.addTo(ensure(totals, keyOf(row), newTotal)),
  );
  return totals;
}

const newTotal = (): Total => new Total();

export async function sumAll(reader: Reader, parts: Part[], options: ScanOptions): Promise<Total> {
  const total = new Total();
  await forEachRow(reader, parts, { ...options, totals: 'only' }, (row) => row.addTo(total));
  return total;
}

export function sumValues(
  { store, deadline }: Reader,
  parts: Part[],
  breakdown: string,
  query: Omit<ValueQuery, 'selectors'>,
): Promise<ValueRow[]> {
  const selectors = parts.flatMap(({ units = null, names, pieces }) =>
    pieces.map(
      (piece): Selector => ({
        kind: 'breakdown',
        dimension: breakdown,
        units,
        names: names && [...names],
        ...piece,
      }),
    ),
  );
  return store.documents.sumValues({ ...query, selectors }, deadline);
}

/** The index of the last of the ascending edges that is at or before `time`, or else 0. */
export function stepAt(edges: number[], time: number): number {
  let [low, high] = [0, edges.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if ((edges[middle] as number) <= time) low = middle;
    else high = middle - 1;
  }
  return low;
}
