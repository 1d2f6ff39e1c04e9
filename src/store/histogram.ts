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

/** The nearest-rank quantile of a histogram of bin to count, or null if it is empty. */
export function quantile(bins: ReadonlyMap<number, number>, fraction: number): number | null {
  return quantiles(bins, [fraction])[0] ?? null;
}

export function quantiles(
  bins: ReadonlyMap<number, number>,
  fractions: number[],
): (number | null)[] {
  const sorted = Uint16Array.from(bins.keys()).sort();
  let total = 0;
  for (const count of bins.values()) total += count;
  return fractions.map((fraction) => {
    let rank = Math.ceil(fraction * total);
    for (const bin of sorted) {
      rank -= bins.get(bin) ?? 0;
      if (rank <= 0) return 2 ** ((bin + 0.5) / BINS_PER_DOUBLING + FIRST_EXPONENT);
    }
    return null;
  });
}
