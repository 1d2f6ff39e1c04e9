import type { Core } from '../core.js';
import { type CodedError, failure } from '../errors.js';
import type { Exchange, Observer } from '../express/exchange.js';
import { VIEWS } from '../store/sums.js';
import type { TimeUnit } from '../time/units.js';
import type { Bucket } from './bucket.js';

/** How long one middleware keeps its counts. */
export interface Retention {
  unit: TimeUnit;
  length: number;
}

/** One request, counted under one name and unit. It adds the outcome when there is one. */
export class Hit implements Observer {
  #values: Map<string, string> | undefined = undefined;
  #status = 0;

  private constructor(
    readonly core: Core,
    readonly bucket: Bucket,
    readonly method: string,
  ) {}

  /** Counts the request, unless another middleware already has. Returns the reason if it cannot. */
  static count(
    core: Core,
    exchange: Exchange,
    name: string,
    method: string,
    { unit, length }: Retention,
  ): Hit | CodedError {
    const now = Date.now();
    const bucket = core.buffer.bucketFor(name, unit, now);

    for (const earlier of exchange.observers()) {
      if (
        earlier instanceof Hit &&
        earlier.core === core &&
        earlier.bucket.name === bucket.name &&
        earlier.bucket.unit === unit
      ) {
        if (length > earlier.bucket.length) core.buffer.reserve(earlier.bucket, length);
        return earlier;
      }
    }

    if (!core.buffer.reserve(bucket, length)) {
      return failure(
        'TC_BUFFER_FULL',
        `A request was not counted: MaxPending (${core.settings.MaxPending}) buckets wait for the database.`,
      );
    }
    bucket.addView(method, now);
    const hit = new Hit(core, bucket, method);
    core.openRequests++;
    exchange.observe(hit);
    return hit;
  }

  addValue(dimension: string, wanted: string): void {
    this.#values ??= new Map();
    if (this.#values.has(dimension)) return;
    const value = this.core.buffer.admitValue(this.bucket, dimension, wanted);
    this.#values.set(dimension, value);
    this.core.buffer.touch(this.bucket);
    this.bucket.addValue(dimension, value, VIEWS);
    if (this.#status !== 0) this.bucket.addValue(dimension, value, this.#status);
  }

  ended(status: number, durationMs: number): void {
    const { core, bucket } = this;
    this.#status = status;
    core.openRequests--;
    core.buffer.touch(bucket);
    bucket.addOutcome(this.method, status, durationMs);
    if (this.#values)
      for (const [dimension, value] of this.#values) bucket.addValue(dimension, value, status);
  }
}
