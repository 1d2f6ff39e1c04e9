import { type Delta, OTHER } from '../store/store.js';
import type { Notifier } from '../support/notifier.js';
import { detach } from '../support/text.js';
import { type TimeUnit, UNITS } from '../time/units.js';
import { zoneOf } from '../time/zone.js';
import { Bucket } from './bucket.js';
import { Calendar } from './calendar.js';
import type { Limits } from './limits.js';

type BufferSettings = Limits & { TimeZone?: string };

/** The most breakdown values in memory, over all buckets. */
const MAX_HELD_VALUES = 50_000;

/** The counts that wait to be written. Everything in it has a limit. */
export class CountBuffer {
  #settings: BufferSettings;
  #calendar = new Calendar(zoneOf());
  readonly #names = new Set<string>();
  /** Per unit and name, the latest bucket. */
  readonly #latest = UNITS.map(() => new Map<string, Bucket>());
  /** Buckets with counts that the flusher has not taken, and buckets that it is writing. */
  #changed: Bucket[] = [];
  #writing = new Set<Bucket>();
  #pending = 0;
  readonly #withValues = new Set<Bucket>();
  #heldValues = 0;

  constructor(
    settings: BufferSettings,
    private readonly notifier: Notifier,
    private readonly onChange: () => void,
  ) {
    this.#settings = settings;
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
      this.#calendar = new Calendar(zoneOf(settings.TimeZone));
      // What was counted before Setup named the zone moves to that zone's buckets.
      for (const bucket of this.#changed) {
        bucket.period = this.#calendar.periodAt(bucket.unit, bucket.openedAt);
      }
    }
    // New buckets announce their paths again, as another store needs.
    for (const latest of this.#latest) latest.clear();
    this.#names.clear();
    this.#settings = settings;
  }

  /** The bucket that a request at `now` belongs in. Nothing may be added before `reserve`. */
  bucketFor(name: string, unit: TimeUnit, now: number): Bucket {
    const latest = this.#latest[unit] as Map<string, Bucket>;
    const period = this.#calendar.periodAt(unit, now);
    const known = latest.get(name);
    if (known?.period === period) return known;
    if (!this.#admitName(name)) return this.bucketFor(OTHER, unit, now);
    const bucket = new Bucket(name, unit, period, now);
    latest.set(name, bucket);
    return bucket;
  }

  /** Makes the bucket pending and keeps it for `length`. False if the buffer is full. */
  reserve(bucket: Bucket, length: number): boolean {
    if (this.#pending >= this.#settings.MaxPending && !this.#isPending(bucket)) return false;
    bucket.length = Math.max(bucket.length, length);
    this.touch(bucket);
    return true;
  }

  /** Like `reserve` but never refused, for the outcome of a request that is already counted. */
  touch(bucket: Bucket): void {
    if (bucket.changed) return;
    if (!this.#writing.has(bucket)) this.#pending++;
    bucket.changed = true;
    this.#changed.push(bucket);
    this.onChange();
  }

  /** The value if the breakdown has it or has room for it, else `(other)`. */
  admitValue(bucket: Bucket, dimension: string, value: string): string {
    const values = bucket.valuesOf(dimension);
    if (value === OTHER || values.has(value)) return value;
    if (values.size >= this.#settings.MaxValues || this.#heldValues >= MAX_HELD_VALUES)
      return OTHER;
    values.set(detach(value), undefined);
    this.#withValues.add(bucket);
    this.#heldValues++;
    return value;
  }

  /** Hands the wanted changes to the flusher, which calls `written` before it takes more. */
  take(isWanted: (bucket: Bucket) => boolean): Delta[] {
    this.#writing = new Set(this.#changed.filter(isWanted));
    this.#changed = this.#changed.filter((bucket) => !this.#writing.has(bucket));
    const deltas = Array.from(this.#writing, (bucket) => bucket.take());

    // The store has its own cap, so values are remembered only while there is room to spare.
    if (!this.changed && this.#heldValues > MAX_HELD_VALUES / 2) {
      for (const bucket of this.#withValues) bucket.forgetValues();
      this.#withValues.clear();
      this.#heldValues = 0;
    }
    return deltas;
  }

  written(): void {
    this.#writing.clear();
    this.#pending = this.#changed.length;
  }

  #isPending(bucket: Bucket): boolean {
    return bucket.changed || this.#writing.has(bucket);
  }

  #admitName(name: string): boolean {
    const { MaxPaths } = this.#settings;
    if (name === OTHER || this.#names.has(name)) return true;
    if (this.#names.size < MaxPaths) {
      this.#names.add(name);
      return true;
    }
    this.notifier.warn({
      code: 'TC_TOO_MANY_PATHS',
      message: `More than MaxPaths (${MaxPaths}) names: further ones count as ${OTHER}. Does Name return values from requests?`,
    });
    return false;
  }
}
