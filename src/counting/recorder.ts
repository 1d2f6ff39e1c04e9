import type { ResponseTracker } from '../express/response-tracker.js';
import { VIEWS } from '../store/sums.js';
import type { CodedError, ErrorCode } from '../support/errors.js';
import { failure } from '../support/errors.js';
import type { Notifier } from '../support/notifier.js';
import { clip } from '../support/text.js';
import type { TimeUnit } from '../time/units.js';
import type { CountBuffer } from './buffer.js';
import { CountedRequest } from './counted-request.js';
import { MAX_VALUE_LENGTH } from './limits.js';
import { OpenRequests } from './open-requests.js';

/** The unit that a middleware counts in, and how many buckets before the current one it keeps. */
export interface Retention {
  unit: TimeUnit;
  length: number;
}

/** The way into the buffer, for the middlewares and for anything else that counts. */
export class Recorder {
  readonly openRequests = new OpenRequests();
  #dropped = 0;
  #closed = false;

  constructor(
    private readonly buffer: CountBuffer,
    private readonly notifier: Notifier,
  ) {}

  /** How many requests could not be counted. */
  get dropped(): number {
    return this.#dropped;
  }

  get closed(): boolean {
    return this.#closed;
  }

  open(): void {
    this.#closed = false;
  }

  close(): void {
    this.#closed = true;
  }

  /** Counts the request, unless another middleware already has. Reports and returns the reason if it cannot. */
  count(
    tracker: ResponseTracker,
    name: string,
    method: string,
    { unit, length }: Retention,
  ): CountedRequest | CodedError {
    const { buffer } = this;
    const now = Date.now();
    const bucket = buffer.bucketFor(name, unit, now);

    for (const earlier of tracker.observers()) {
      if (
        earlier instanceof CountedRequest &&
        earlier.buffer === buffer &&
        earlier.bucket.name === bucket.name &&
        earlier.bucket.unit === unit
      ) {
        if (length > earlier.bucket.length) buffer.reserve(earlier.bucket, length);
        return earlier;
      }
    }

    if (!buffer.reserve(bucket, length)) {
      return this.#drop(
        'TC_BUFFER_FULL',
        `A request was not counted: MaxPending (${buffer.maxPending}) buckets wait for the database.`,
      );
    }
    bucket.addView(method, now);
    const counted = new CountedRequest(buffer, this.openRequests, bucket, method);
    tracker.observe(counted);
    return counted;
  }

  /** Counts each value once in a breakdown, without counting a request. */
  countValues(
    name: string,
    { unit, length }: Retention,
    breakdown: string,
    values: Iterable<string>,
  ): void {
    const { buffer } = this;
    const bucket = buffer.bucketFor(name, unit, Date.now());
    if (!buffer.reserve(bucket, length)) return;
    for (const value of values) {
      const admitted = buffer.admitValue(bucket, breakdown, clip(value, MAX_VALUE_LENGTH));
      bucket.addValue(breakdown, admitted, VIEWS);
    }
  }

  /** Reports a request that came after `close`, and returns the error. */
  dropAfterClose(): CodedError {
    return this.#drop(
      'TC_CLOSED',
      'A request was not counted, because Close() has been called. Close the server first.',
    );
  }

  #drop(code: ErrorCode, message: string): CodedError {
    const error = failure(code, message);
    this.#dropped++;
    this.notifier.fail('RequestError', error);
    return error;
  }
}
