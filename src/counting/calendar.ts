import { ensure } from '../support/collections.js';
import { bucketEnd, bucketExpiry, truncate } from '../time/buckets.js';
import type { TimeUnit } from '../time/units.js';
import type { Zone } from '../time/zone.js';
import type { Period } from './bucket.js';

/** Works out each period's bounds once, for all names. */
export class Calendar {
  readonly #current: (Period | undefined)[] = [];

  constructor(readonly zone: Zone) {}

  periodAt(unit: TimeUnit, time: number): Period {
    const current = this.#current[unit];
    if (current && time >= current.start && time < current.end) return current;

    const start = truncate(unit, time, 0, this.zone);
    // Where the clock is set back across midnight, a day resumes after its end.
    if (current?.start === start) return current;
    const end = bucketEnd(unit, start, this.zone);
    const expiries = new Map<number, number>();
    const period: Period = {
      start,
      end,
      expiry: (length) =>
        ensure(expiries, length, () => bucketExpiry(unit, end, length, this.zone)),
    };
    this.#current[unit] = period;
    return period;
  }
}
