import { type BreakdownDelta, type Delta, type LastSeen, OTHER } from '../store/store.js';
import type { Sums } from '../store/sums.js';
import { ensure } from '../support/collections.js';
import { floorTo, MINUTE_MS, type TimeUnit } from '../time/units.js';
import { Tally } from './tally.js';

/** One bucket's stretch of time, shared by all names of a unit. */
export interface Period {
  readonly start: number;
  readonly end: number;
  expiry(length: number): number;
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
  /** Whether it has gained anything since the last `take`. */
  changed = false;
  #tallies: Tally | undefined = undefined;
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
    this.#tally(method).addOutcome(status, ms);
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

  /** Call it only while the bucket has no changes. */
  forgetValues(): void {
    this.#breakdowns = undefined;
  }

  /** Hands over what was gained, and starts again from zero. */
  take(): Delta {
    const { name, unit, period } = this;
    // No prototype, which spares V8 a new object shape for each set of keys.
    const counts: Sums = Object.create(null);
    const latency: Sums = Object.create(null);
    let last: LastSeen | undefined;

    for (let tally = this.#tallies; tally; tally = tally.next) {
      tally.writeTo(counts, latency);
      const minute = floorTo(tally.lastSeen, MINUTE_MS);
      if (tally.views === 0 || this.#reported[tally.method] === minute) continue;
      this.#reported[tally.method] = minute;
      last = { ...last, [tally.method]: tally.lastSeen };
    }
    this.#tallies = undefined;
    this.changed = false;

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
    for (let tally = this.#tallies; tally; tally = tally.next) {
      if (tally.method === method) return tally;
    }
    this.#tallies = new Tally(method, this.#tallies);
    return this.#tallies;
  }

  #breakdown(dimension: string): Breakdown {
    this.#breakdowns ??= new Map();
    return ensure(this.#breakdowns, dimension, () => ({ total: {}, values: new Map() }));
  }
}
