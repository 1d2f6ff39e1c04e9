import { OTHER, type Sums, VIEWS } from '../store/sums.js';
import { detach } from '../support/text.js';

/** The most breakdown values that wait in memory, over all buckets. */
const MAX_HELD_VALUES = 50_000;

/** The room for values, which all of a buffer's breakdowns share. */
export interface ValueRoom {
  maxValues: number;
  held: number;
}

/** One breakdown's values in one bucket since the last flush. `(other)` is the total less the values. */
export class ValueTally {
  readonly total: Sums = {};
  readonly values = new Map<string, Sums>();

  /** `times` is -1 for a request that moves to another bucket. */
  add(value: string, key: string | number, times: number, room: ValueRoom): void {
    this.total[key] = (this.total[key] ?? 0) + times;
    let sums = this.values.get(value);
    if (!sums) {
      // What is taken back must reach the store, or a value would be overstated.
      if (value === OTHER || (room.held >= MAX_HELD_VALUES && times > 0)) return;
      if (this.values.size >= 2 * room.maxValues) this.#keepHeaviest(room);
      sums = {};
      this.values.set(detach(value), sums);
      room.held++;
    }
    sums[key] = (sums[key] ?? 0) + times;
  }

  /** Of equal values the earlier ones stay, so a flood of new ones cannot push them out. */
  #keepHeaviest(room: ValueRoom): void {
    const weightOf = (sums: Sums): number => sums[VIEWS] ?? 0;
    const heaviestFirst = [...this.values]
      .filter(([, sums]) => Object.values(sums).every((count) => count >= 0))
      .sort(([, a], [, b]) => weightOf(b) - weightOf(a));
    for (const [value] of heaviestFirst.slice(room.maxValues)) {
      this.values.delete(value);
      room.held--;
    }
  }
}
