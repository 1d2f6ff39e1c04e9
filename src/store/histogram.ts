// Durations on a log scale. The bins are part of the storage format.

/** A bin's middle is then within 4.5% of everything in it. */
const BINS_PER_DOUBLING = 8;
/** Bin 0 starts at 2^-7 ms, or 8 µs, and also takes anything shorter. */
const FIRST_EXPONENT = -7;
/** Starts at 2^24 ms, or 4.7 hours, and also takes anything longer. */
export const LAST_BIN = (24 - FIRST_EXPONENT) * BINS_PER_DOUBLING;

export function binOf(ms: number): number {
  const bin = Math.floor((Math.log2(ms) - FIRST_EXPONENT) * BINS_PER_DOUBLING);
  return bin > 0 ? Math.min(bin, LAST_BIN) : 0;
}

/** How many durations each bin has. */
export type Histogram = Float64Array;

export function countIn(bins: Histogram): number {
  let count = 0;
  for (let bin = 0; bin < bins.length; bin++) count += bins[bin] as number;
  return count;
}

/** The nearest-rank quantile, or null if no duration has that rank. */
export function quantile(bins: Histogram, fraction: number, count = countIn(bins)): number | null {
  let rank = Math.max(1, Math.ceil(fraction * count));
  for (let bin = 0; bin < bins.length; bin++) {
    rank -= bins[bin] as number;
    if (rank <= 0) return 2 ** ((bin + 0.5) / BINS_PER_DOUBLING + FIRST_EXPONENT);
  }
  return null;
}
