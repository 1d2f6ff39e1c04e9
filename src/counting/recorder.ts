import type { ResponseTracker } from '../express/response-tracker.js';
import { VIEWS } from '../store/sums.js';
import type { UnitSet } from '../store/unit-set.js';
import type { CodedError, ErrorCode } from '../support/errors.js';
import { failure } from '../support/errors.js';
import type { Notifier } from '../support/notifier.js';
import { clip } from '../support/text.js';
import type { CountBuffer } from './buffer.js';
import { CountedRequest, type Counting } from './counted-request.js';
import { MAX_VALUE_LENGTH } from './limits.js';
import { OpenRequests } from './open-requests.js';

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

  /** Counts the request, once per name. Reports and returns the reason if it cannot. */
  count(
    tracker: ResponseTracker,
    wantedName: string,
    method: string,
    counting: Counting,
  ): CountedRequest | CodedError {
    const { buffer } = this;
    let name = wantedName;
    let sameName: CountedRequest | undefined;
    /** What the app's total has taken the request from so far. */
    let inTotal: CountedRequest | undefined;
    for (const earlier of tracker.observers()) {
      if (!(earlier instanceof CountedRequest) || earlier.buffer !== buffer) continue;
      name = buffer.admitName(name);
      if (earlier.name === name) sameName = earlier;
      if (!earlier.isRepeat) inTotal = earlier;
    }
    const rival = inTotal === sameName ? undefined : inTotal;
    const isRepeat = rival !== undefined && rival.rank >= counting.rank;

    if (sameName) {
      sameName.countAgain(counting, isRepeat);
      if (!isRepeat) rival?.becomeRepeat();
      return sameName;
    }

    const now = Date.now();
    const bucket = buffer.bucketFor(name, counting.units.asRepeat(isRepeat), now);
    if (!buffer.hasRoomFor(bucket)) {
      return this.#drop(
        'TC_BUFFER_FULL',
        `A request was not counted: MaxPending (${buffer.maxPending}) buckets wait for the database.`,
      );
    }
    if (!isRepeat) rival?.becomeRepeat();
    const { openRequests: open } = this;
    const counted = new CountedRequest(buffer, open, tracker, bucket, counting, method, now);
    tracker.observe(counted);
    return counted;
  }

  /** Counts each value once in a breakdown, without counting a request. */
  countValues(name: string, units: UnitSet, breakdown: string, values: Iterable<string>): void {
    const { buffer } = this;
    const bucket = buffer.bucketFor(name, units, Date.now());
    if (!buffer.hasRoomFor(bucket)) return;
    buffer.touch(bucket);
    for (const value of values)
      bucket.values(breakdown).add(clip(value, MAX_VALUE_LENGTH), VIEWS, 1, buffer.valueRoom);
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
