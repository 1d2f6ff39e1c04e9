import type { Deadline, DocumentStore, Selector } from './documents.js';
import { addTo, type Sums, viewsIn } from './sums.js';

/** A bucket or a rollup, from its own document or from a summary. It is valid only during its visit. */
export interface Row {
  readonly name: string;
  readonly start: number;
  readonly expires: number;
  /** From then on, a rollup holds a bucket that has expired. */
  readonly intactUntil: number;
  readonly views: number;
  addTo(target: Sums): void;
}

interface CountsFields {
  counts?: Sums;
  latency?: Sums;
  expires: Date;
  intactUntil?: Date;
}

/** Reads buckets or rollups. Their histograms are most of the work, and come only with `latency`. */
export function scanRows(
  documents: DocumentStore,
  selectors: Selector[],
  latency: boolean,
  deadline: Deadline,
  visit: (row: Row) => void,
): Promise<void> {
  const fields: (keyof CountsFields)[] = ['counts', 'expires', 'intactUntil'];
  if (latency) fields.push('latency');
  return documents.scan<CountsFields>(selectors, fields, deadline, (document) => {
    const { _id, counts = {}, expires, intactUntil = expires } = document;
    visit({
      name: _id.name as string,
      start: Number(_id.start),
      expires: Number(expires),
      intactUntil: Number(intactUntil),
      get views() {
        return viewsIn(counts);
      },
      addTo(target) {
        addTo(target, counts);
        if (latency && document.latency) addTo(target, document.latency);
      },
    });
  });
}
