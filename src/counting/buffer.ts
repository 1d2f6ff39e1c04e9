import { OTHER } from '../store/sums.js';
import type { UnitSet } from '../store/unit-set.js';
import { ensure } from '../support/collections.js';
import type { Notifier } from '../support/notifier.js';
import { Bucket, type Gained } from './bucket.js';
import { Calendar } from './calendar.js';
import type { Limits } from './limits.js';
import type { ValueRoom } from './value-tally.js';

type BufferSettings = Limits & { TimeZone?: string };

const newBuckets = (): Map<string, Bucket> => new Map();

/** The counts that wait to be written. Everything in it has a limit. */
export class CountBuffer {
  readonly valueRoom: ValueRoom;
  #settings: BufferSettings;
  #calendar = new Calendar(undefined);
  readonly #names = new Set<string>();
  /** Per set of units and name, the latest bucket. */
  readonly #latest = new Map<UnitSet, Map<string, Bucket>>();
  /** Buckets with counts that the flusher has not taken, and buckets that it is writing. */
  #changed: Bucket[] = [];
  #writing = new Set<Bucket>();
  #pending = 0;

  constructor(
    settings: BufferSettings,
    private readonly notifier: Notifier,
    private readonly onChange: () => void,
  ) {
    this.#settings = settings;
    this.valueRoom = { maxValues: settings.MaxValues, held: 0 };
  }

  /** How many buckets have counts that are not known to be stored. */
  get pending(): number {
    return this.#pending;
  }

  get maxPending(): number {
    return this.#settings.MaxPending;
  }

  get changed(): boolean {
    return this.#changed.length > 0;
  }

  configure(settings: BufferSettings): void {
    if (settings.TimeZone !== this.#settings.TimeZone) {
      this.#calendar = new Calendar(settings.TimeZone);
      // What was counted before Setup named the zone moves to that zone's buckets.
      for (const bucket of this.#changed) {
        bucket.period = this.#calendar.periodAt(bucket.units, bucket.openedAt);
      }
    }
    // New buckets announce their paths again, as another store needs.
    this.#latest.clear();
    this.#names.clear();
    this.valueRoom.maxValues = settings.MaxValues;
    this.#settings = settings;
  }

  /** The bucket that a request at `time` belongs in. Nothing may be added before `touch`. */
  bucketFor(name: string, units: UnitSet, time: number): Bucket {
    const latest = ensure(this.#latest, units, newBuckets);
    const period = this.#calendar.periodAt(units, time);
    const known = latest.get(name);
    if (known?.period === period) {
      known.latestAt = Math.max(known.latestAt, time);
      return known;
    }
    if (this.admitName(name) !== name) return this.bucketFor(OTHER, units, time);
    const bucket = new Bucket(name, units, period, time);
    latest.set(name, bucket);
    return bucket;
  }

  /** Whether a new request may go into the bucket. One that is already counted always may. */
  hasRoomFor(bucket: Bucket): boolean {
    return this.#pending < this.#settings.MaxPending || bucket.changed || this.#writing.has(bucket);
  }

  /** Makes the bucket pending. */
  touch(bucket: Bucket): void {
    if (bucket.changed) return;
    if (!this.#writing.has(bucket)) this.#pending++;
    bucket.changed = true;
    this.#changed.push(bucket);
    this.onChange();
  }

  /** Hands the changes to the flusher, which calls `written` before it takes more. */
  take(): Gained[] {
    this.#writing = new Set(this.#changed);
    this.#changed = [];
    this.valueRoom.held = 0;
    return Array.from(this.#writing, (bucket) => bucket.take());
  }

  written(): void {
    this.#writing.clear();
    this.#pending = this.#changed.length;
  }

  /** The name, or `(other)` past the limit. */
  admitName(name: string): string {
    const { MaxPaths } = this.#settings;
    if (name === OTHER || this.#names.has(name)) return name;
    if (this.#names.size < MaxPaths) {
      this.#names.add(name);
      return name;
    }
    this.notifier.warn({
      code: 'TC_TOO_MANY_PATHS',
      message: `More than MaxPaths (${MaxPaths}) names: further ones count as ${OTHER}. Does Name return values from requests?`,
    });
    return OTHER;
  }
}
