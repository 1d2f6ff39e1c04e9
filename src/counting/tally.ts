import { binOf } from '../store/histogram.js';
import { binKey, durationKey, type Sums, statusKey } from '../store/sums.js';
import { increment } from '../support/collections.js';

/** In bins: a factor of two. */
const MARGIN = 8;

/**
 * One method's requests in one bucket since the last flush. A request finds it cold in the CPU's
 * cache, so the usual case touches no Map.
 */
export class Tally {
  views = 0;
  lastSeen = 0;
  #ok = 0;
  #otherStatuses: Map<number, number> | undefined = undefined;
  #ms = 0;
  /** The stretch of the histogram that is in use, from `#firstBin` on. */
  #bins: number[] = [];
  #firstBin = 0;

  constructor(
    readonly method: string,
    /** The same bucket's tally for another method. */
    readonly next: Tally | undefined,
  ) {}

  addOutcome(status: number, ms: number): void {
    if (status === 200) {
      this.#ok++;
    } else {
      this.#otherStatuses ??= new Map();
      increment(this.#otherStatuses, status);
    }

    const bin = binOf(ms);
    if (bin < this.#firstBin || bin >= this.#firstBin + this.#bins.length) this.#widenTo(bin);
    (this.#bins[bin - this.#firstBin] as number)++;
    this.#ms += ms;
  }

  writeTo(counts: Sums, latency: Sums): void {
    const { method } = this;
    if (this.views > 0) counts[method] = this.views;
    if (this.#ok > 0) counts[statusKey(method, 200)] = this.#ok;
    for (const [status, count] of this.#otherStatuses ?? [])
      counts[statusKey(method, status)] = count;

    if (this.#bins.length > 0) latency[durationKey(method)] = this.#ms;
    this.#bins.forEach((count, index) => {
      if (count > 0) latency[binKey(method, this.#firstBin + index)] = count;
    });
  }

  /** Leaves a margin, since the next durations are likely to be near. */
  #widenTo(bin: number): void {
    const old = this.#bins;
    const oldFirst = old.length > 0 ? this.#firstBin : bin;
    const first = Math.min(oldFirst, bin - MARGIN);
    const bins = new Array<number>(Math.max(oldFirst + old.length, bin + MARGIN) - first).fill(0);
    for (let index = 0; index < old.length; index++)
      bins[oldFirst - first + index] = old[index] as number;
    this.#bins = bins;
    this.#firstBin = first;
  }
}
