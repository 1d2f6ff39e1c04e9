import { ensure, increment } from '../collections.js';
import { binOf } from '../store/histogram.js';
import { type BreakdownDelta, type Delta, type LastSeen, OTHER } from '../store/store.js';
import { binKey, durationKey, type Sums, statusKey } from '../store/sums.js';
import { floorTo, MINUTE_MS, type TimeUnit } from '../time/units.js';

/** One bucket's stretch of time, shared by all names of a unit. */
export interface Period {
  readonly start: number;
  readonly end: number;
  expiry(length: number): number;
}

/** One method's requests since the last flush. */
class Tally {
  views = 0;
  lastSeen = 0;
  ms = 0;
  readonly statuses = new Map<number, number>();
  readonly bins = new Map<number, number>();
}

/** The values of one breakdown. They outlast a flush, so that a flood cannot push known ones out. */
interface Breakdown {
  total: Sums;
  values: Map<string, Sums | undefined>;
}

/** What one name has gained in one period, and has not yet handed to the flusher. */
export class Bucket {
  /** The longest retention that any of its counters asked for. */
  length = 0;
  #tallies: Map<string, Tally> | undefined = undefined;
  #breakdowns: Map<string, Breakdown> | undefined = undefined;
  /** Per method, the minute that the store last heard of. */
  readonly #reported: LastSeen = {};

  constructor(
    readonly name: string,
    readonly unit: TimeUnit,
    public period: Period,
    readonly openedAt: number,
  ) {}

  addView(method: string, now: number): void {
    const tally = this.#tally(method);
    tally.views++;
    tally.lastSeen = now;
  }

  addOutcome(method: string, status: number, ms: number): void {
    const tally = this.#tally(method);
    tally.ms += ms;
    increment(tally.statuses, status);
    increment(tally.bins, binOf(ms));
  }

  /** A breakdown's values so far. */
  valuesOf(dimension: string): Map<string, Sums | undefined> {
    return this.#breakdown(dimension).values;
  }

  addValue(dimension: string, value: string, key: string | number): void {
    const { total, values } = this.#breakdown(dimension);
    total[key] = (total[key] ?? 0) + 1;
    if (value === OTHER) return;
    const sums = ensure(values, value, (): Sums => ({})) as Sums;
    sums[key] = (sums[key] ?? 0) + 1;
  }

  /** Call it only right after `take`. */
  forgetValues(): void {
    this.#breakdowns = undefined;
  }

  /** Hands over what was gained, and starts again from zero. */
  take(): Delta {
    const { name, unit, period } = this;
    const counts: Sums = {};
    const latency: Sums = {};
    let last: LastSeen | undefined;

    for (const [method, tally] of this.#tallies ?? []) {
      for (const [status, count] of tally.statuses) counts[statusKey(method, status)] = count;
      for (const [bin, count] of tally.bins) latency[binKey(method, bin)] = count;
      if (tally.bins.size > 0) latency[durationKey(method)] = tally.ms;
      if (tally.views === 0) continue;
      counts[method] = tally.views;

      const minute = floorTo(tally.lastSeen, MINUTE_MS);
      if (this.#reported[method] !== minute) last = { ...last, [method]: tally.lastSeen };
      this.#reported[method] = minute;
    }
    this.#tallies = undefined;

    const seen = last && { first: this.openedAt, last };
    const expires = period.expiry(this.length);
    return {
      name,
      unit,
      start: period.start,
      expires,
      counts,
      latency,
      breakdowns: this.#takeBreakdowns(),
      seen,
    };
  }

  #takeBreakdowns(): BreakdownDelta[] {
    const deltas: BreakdownDelta[] = [];
    for (const [dimension, breakdown] of this.#breakdowns ?? []) {
      if (Object.keys(breakdown.total).length === 0) continue;
      const values = new Map<string, Sums>();
      for (const [value, sums] of breakdown.values) {
        if (sums) values.set(value, sums);
        breakdown.values.set(value, undefined);
      }
      deltas.push({ dimension, total: breakdown.total, values });
      breakdown.total = {};
    }
    return deltas;
  }

  #tally(method: string): Tally {
    this.#tallies ??= new Map();
    return ensure(this.#tallies, method, newTally);
  }

  #breakdown(dimension: string): Breakdown {
    this.#breakdowns ??= new Map();
    return ensure(this.#breakdowns, dimension, () => ({ total: {}, values: new Map() }));
  }
}

const newTally = (): Tally => new Tally();
