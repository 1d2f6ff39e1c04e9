import { quantiles } from '../store/histogram.js';
import { isViewsKey, noSums, parseKey, type Sums } from '../store/sums.js';
import { ensure, increment } from '../support/collections.js';

export interface Summary {
  Views: number;
  /** Can add up to less than `Views`: a running request has no status yet, an imported one none. */
  Statuses: Record<number, number>;
  /** Null if no request has a duration. */
  MeanMs: number | null;
  P50Ms: number | null;
  P95Ms: number | null;
  P99Ms: number | null;
}

/** Adds up all methods. */
export function summarize(sums: Sums): Summary {
  const Statuses: Record<number, number> = {};
  const bins = new Map<number, number>();
  let [Views, timed, ms] = [0, 0, 0];

  for (const text in sums) {
    const sum = sums[text] ?? 0;
    // Left behind by requests that moved to other units.
    if (sum === 0) continue;
    const key = parseKey(text);
    if (key.kind === 'status') {
      Statuses[key.status] = (Statuses[key.status] ?? 0) + sum;
    } else if (key.kind === 'bin') {
      increment(bins, key.bin, sum);
      timed += sum;
    } else if (key.kind === 'views') Views += sum;
    else ms += sum;
  }

  const [P50Ms = null, P95Ms = null, P99Ms = null] = quantiles(bins, [0.5, 0.95, 0.99]).map(
    rounded,
  );
  return {
    Views,
    Statuses,
    MeanMs: rounded(timed > 0 ? ms / timed : null),
    P50Ms,
    P95Ms,
    P99Ms,
  };
}

/** Only the methods that have requests. */
export function splitByMethod(sums: Sums): Map<string, Sums> {
  const [only, ...others] = Object.keys(sums).filter(isViewsKey);
  if (only !== undefined && sums[only] && others.length === 0) return new Map([[only, sums]]);
  const methods = new Map<string, Sums>();
  for (const [key, sum] of Object.entries(sums))
    ensure(methods, parseKey(key).method, noSums)[key] = sum;
  for (const method of methods.keys()) if (!sums[method]) methods.delete(method);
  return methods;
}

export function binsIn(sums: Sums): Map<number, number> {
  const bins = new Map<number, number>();
  for (const [text, sum] of Object.entries(sums)) {
    const key = parseKey(text);
    if (key.kind === 'bin' && sum !== 0) increment(bins, key.bin, sum);
  }
  return bins;
}

/** Of the requests that have a status: how many there are, and how many of them got a 5xx. */
export function failuresIn({ Statuses }: Pick<Summary, 'Statuses'>): {
  answered: number;
  failed: number;
} {
  let [answered, failed] = [0, 0];
  for (const [status, count] of Object.entries(Statuses)) {
    answered += count;
    if (Number(status) >= 500) failed += count;
  }
  return { answered, failed };
}

/** To the microsecond. */
function rounded(ms: number | null): number | null {
  return ms === null ? null : Math.round(ms * 1000) / 1000;
}
