import type { Observer, ResponseTracker } from '../express/response-tracker.js';
import { ERRORS, VIEWS } from '../store/sums.js';
import type { UnitSet } from '../store/unit-set.js';
import type { Bucket } from './bucket.js';
import type { CountBuffer } from './buffer.js';
import type { OpenRequests } from './open-requests.js';

/** How one middleware counts. */
export interface Counting {
  readonly units: UnitSet;
  /** Of a request's names, the app's total takes the one with the highest rank. */
  readonly rank: number;
}

interface CountedValue {
  readonly value: string;
  bucket: Bucket;
}

/**
 * One request, counted under one name. It adds the status and duration when they are known. When a
 * further middleware counts it in other units, its counts move to the bucket of all those units.
 */
export class CountedRequest implements Observer {
  #bucket: Bucket;
  #rank: number;
  /** The units of the middleware that counted it last, which its breakdowns are kept in. */
  #units: UnitSet;
  #values: Map<string, CountedValue> | undefined = undefined;
  #status = 0;
  #durationMs = 0;

  constructor(
    readonly buffer: CountBuffer,
    private readonly open: OpenRequests,
    private readonly tracker: ResponseTracker,
    bucket: Bucket,
    { units, rank }: Counting,
    readonly method: string,
    readonly time: number,
  ) {
    this.#bucket = bucket;
    this.#units = units;
    this.#rank = rank;
    open.add();
    this.#count(1);
  }

  /** The name that it counts under, which is `(other)` past the limit of names. */
  get name(): string {
    return this.#bucket.name;
  }

  get rank(): number {
    return this.#rank;
  }

  /** Whether the app's total takes the request from another name. */
  get isRepeat(): boolean {
    return this.#bucket.units.repeat;
  }

  /** A further middleware counts it under the same name. */
  countAgain({ units, rank }: Counting, isRepeat: boolean): void {
    this.#units = units;
    this.#rank = Math.max(this.#rank, rank);
    this.#moveTo(this.#bucket.units.with(units).asRepeat(isRepeat));
  }

  becomeRepeat(): void {
    this.#moveTo(this.#bucket.units.asRepeat(true));
  }

  /** Returns the bucket that holds the value. A request keeps its first value in each breakdown. */
  addValue(breakdown: string, value: string, units = this.#units): Bucket {
    this.#values ??= new Map();
    let counted = this.#values.get(breakdown);
    const wanted = counted?.bucket.units.with(units) ?? units.asRepeat(this.#othersHave(breakdown));
    if (counted?.bucket.units === wanted) return counted.bucket;

    const bucket = this.buffer.bucketFor(this.name, wanted, this.time);
    if (counted) this.#countValue(breakdown, counted, -1);
    counted = { value: counted?.value ?? value, bucket };
    this.#values.set(breakdown, counted);
    this.#countValue(breakdown, counted, 1);
    return bucket;
  }

  ended(status: number, durationMs: number): void {
    const { buffer } = this;
    this.#status = status;
    this.#durationMs = durationMs;
    this.open.remove();
    buffer.touch(this.#bucket);
    this.#bucket.tally(this.method).addOutcome(status, durationMs, 1);
    if (!this.#values) return;
    for (const [breakdown, { value, bucket }] of this.#values) {
      buffer.touch(bucket);
      bucket.values(breakdown).add(value, status, 1, buffer.valueRoom);
    }
  }

  #moveTo(units: UnitSet): void {
    if (units === this.#bucket.units) return;
    this.#count(-1);
    this.#bucket = this.buffer.bucketFor(this.name, units, this.time);
    this.#count(1);
  }

  #count(times: number): void {
    this.buffer.touch(this.#bucket);
    const tally = this.#bucket.tally(this.method);
    tally.views += times;
    tally.lastSeen = Math.max(tally.lastSeen, this.time);
    if (this.#status !== 0) tally.addOutcome(this.#status, this.#durationMs, times);
  }

  #countValue(breakdown: string, { value, bucket }: CountedValue, times: number): void {
    const { valueRoom } = this.buffer;
    const values = bucket.values(breakdown);
    this.buffer.touch(bucket);
    values.add(value, VIEWS, times, valueRoom);
    if (breakdown === ERRORS) values.add(value, this.method, times, valueRoom);
    else if (this.#status !== 0) values.add(value, this.#status, times, valueRoom);
  }

  /** Whether the request has a value in this breakdown under another name. */
  #othersHave(breakdown: string): boolean {
    return this.tracker
      .observers()
      .some(
        (other) =>
          other instanceof CountedRequest &&
          other.buffer === this.buffer &&
          other.#values?.has(breakdown),
      );
  }
}
