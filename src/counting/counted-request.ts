import type { Observer } from '../express/response-tracker.js';
import { VIEWS } from '../store/sums.js';
import type { Bucket } from './bucket.js';
import type { CountBuffer } from './buffer.js';
import type { OpenRequests } from './open-requests.js';

/** One request, counted under one name and unit. It adds the status and duration when they are known. */
export class CountedRequest implements Observer {
  #values: Map<string, string> | undefined = undefined;
  #status = 0;

  constructor(
    readonly buffer: CountBuffer,
    private readonly open: OpenRequests,
    readonly bucket: Bucket,
    readonly method: string,
  ) {
    open.add();
  }

  /** The name that it counts under, which is `(other)` past the limit of names. */
  get name(): string {
    return this.bucket.name;
  }

  addValue(breakdown: string, wanted: string): void {
    this.#values ??= new Map();
    if (this.#values.has(breakdown)) return;
    const value = this.buffer.admitValue(this.bucket, breakdown, wanted);
    this.#values.set(breakdown, value);
    this.buffer.touch(this.bucket);
    this.bucket.addValue(breakdown, value, VIEWS);
    if (this.#status !== 0) this.bucket.addValue(breakdown, value, this.#status);
  }

  ended(status: number, durationMs: number): void {
    const { bucket } = this;
    this.#status = status;
    this.open.remove();
    this.buffer.touch(bucket);
    bucket.addOutcome(this.method, status, durationMs);
    if (this.#values)
      for (const [breakdown, value] of this.#values) bucket.addValue(breakdown, value, status);
  }
}
