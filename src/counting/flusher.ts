import { randomBytes } from 'node:crypto';
import { performance } from 'node:perf_hooks';
import type { Connection } from '../store/connection.js';
import type { Batch, Refusal } from '../store/store.js';
import { chunks } from '../support/collections.js';
import { type CodedError, failure, withCode } from '../support/errors.js';
import { cancelAtExit, runAtExit } from '../support/exit.js';
import type { Notifier } from '../support/notifier.js';
import type { Bucket } from './bucket.js';
import type { CountBuffer } from './buffer.js';
import type { Limits } from './limits.js';
import type { RouteLog } from './route-log.js';

/** The buckets in one command, which bounds how long the driver serializes without a pause. */
const BUCKETS_PER_BATCH = 500;
const FIRST_RETRY_MS = 50;
export const LONGEST_RETRY_MS = 5000;
/** While a caller waits, its deadline is the limit, so retries need not spare the database. */
const AWAITED_RETRY_MS = 200;
/** No retry within a caller's deadline will mend these. */
const HOPELESS = new Set(['TC_CLIENT_CLOSED', 'TC_FORMAT_TOO_NEW']);

interface Waiter {
  /** All that it waits for, if not the whole buffer. */
  bucket: Bucket | undefined;
  resolve(refusals: Refusal[]): void;
  reject(error: CodedError): void;
}

/** What was taken from the buffer at one moment. It is retried, unchanged, until it is stored. */
interface Round {
  batches: Batch[];
  refusals: Refusal[];
  waiters: Set<Waiter>;
}

/** Moves counts from the buffer to the store, one batch at a time. It runs no timer while idle. */
export class Flusher {
  dropped = 0;
  failedFlushes = 0;
  lastFlush: number | undefined = undefined;

  #writer = newWriter();
  #sequence = 0;
  /** Whether a write of this writer may still be on its way to the store. */
  #inDoubt = false;
  #round: Round | undefined = undefined;
  /** Callers that wait for the next round. */
  #waiters = new Set<Waiter>();
  /** When the oldest change that is still in the buffer was made. */
  #changedAt: number | undefined = undefined;
  #running = false;
  #paused = false;
  #timer: NodeJS.Timeout | undefined = undefined;
  #failures = 0;
  #lastError: CodedError | undefined = undefined;

  #connection: Connection | undefined = undefined;

  constructor(
    private readonly buffer: CountBuffer,
    private readonly routes: RouteLog,
    private readonly notifier: Notifier,
    private limits: Limits,
  ) {}

  /** There is something new to write. */
  wake(): void {
    this.#changedAt ??= performance.now();
    this.#paused = false;
    if (this.#timer || this.#running) return;
    runAtExit(this.#atExit);
    this.#runIn(this.limits.FlushIntervalMs);
  }

  /** Writes now. Resolves when all counts so far, or one bucket's, are stored, or rejects in time. */
  drain(timeoutMs = this.limits.TimeoutMs, bucket?: Bucket): Promise<Refusal[]> {
    const waiters = this.#changed ? this.#waiters : this.#round?.waiters;
    if (!waiters) return Promise.resolve([]);

    return new Promise((resolve, reject) => {
      const settle =
        <T>(finish: (value: T) => void) =>
        (value: T): void => {
          clearTimeout(timer);
          waiters.delete(waiter);
          finish(value);
        };
      const waiter: Waiter = { bucket, resolve: settle(resolve), reject: settle(reject) };
      const timer = setTimeout(() => waiter.reject(this.#late()), timeoutMs);
      const first = !this.#awaited;
      waiters.add(waiter);
      this.#paused = false;
      // Others that wait have already set the pace of retries.
      if (first) void this.#run();
    });
  }

  /** Like `drain` for one bucket, but also rejects if the store refuses it. */
  async storeBucket(bucket: Bucket): Promise<void> {
    const refusals = await this.drain(this.limits.TimeoutMs, bucket);
    const refusal = refusals.find(({ name, views }) => name === bucket.name && views > 0);
    if (refusal) throw refusalError(refusal);
  }

  /** A store has been set, so what waited for one can go. */
  resume(connection: Connection, limits: Limits): void {
    this.#connection = connection;
    this.limits = limits;
    this.#paused = false;
    this.#failures = 0;
    if (this.#awaited || this.#round) void this.#run();
    else if (this.#changed) this.wake();
  }

  /** Stops retrying, and takes this writer's marks back if no late write can need them. */
  async stop(timeoutMs: number): Promise<void> {
    const writer = this.#writer;
    const clean = !this.#inDoubt && !this.#round && this.#sequence > 0;
    if (this.#round) {
      this.#paused = true;
      this.#cancelTimer();
      cancelAtExit(this.#atExit);
    }
    if (!clean || timeoutMs <= 0) return;
    this.#writer = newWriter();
    this.#sequence = 0;
    // Marks that stay behind are trimmed by later writers.
    await this.#connection
      ?.write((store, deadline) => store.retire(writer, deadline), timeoutMs)
      .catch(() => {});
  }

  get #changed(): boolean {
    return this.buffer.changed || this.routes.changed;
  }

  get #awaited(): boolean {
    return this.#waiters.size > 0 || (this.#round?.waiters.size ?? 0) > 0;
  }

  get #dueInMs(): number {
    const waited = this.#changedAt === undefined ? 0 : performance.now() - this.#changedAt;
    return Math.max(0, this.limits.FlushIntervalMs - waited);
  }

  async #run(): Promise<void> {
    const connection = this.#connection;
    if (this.#running) return;
    this.#cancelTimer();
    if (!connection) return;

    this.#running = true;
    try {
      this.#round ??= this.#seal();
      await this.#write(this.#round, connection);
    } catch (error) {
      this.#failed(
        withCode(
          error,
          'TC_FLUSH_FAILED',
          'Could not write the counts, which are kept for a retry',
        ),
      );
    }
    this.#running = false;
    this.#planNext();
  }

  #seal(): Round {
    const { buffer, routes, limits } = this;
    const wanted = new Set(Array.from(this.#waiters, ({ bucket }) => bucket));
    // Durable requests take only their own buckets, or they would set the pace for the whole app.
    const whole = wanted.size === 0 || wanted.has(undefined) || this.#dueInMs === 0;
    const taken = buffer.take((bucket) => whole || wanted.has(bucket));
    const deltas = chunks(taken, BUCKETS_PER_BATCH);
    const notes = chunks(whole ? routes.take() : [], BUCKETS_PER_BATCH);
    if (!this.#changed) this.#changedAt = undefined;
    const batches = Array.from({ length: Math.max(deltas.length, notes.length) }, (_, index) => {
      // It follows the clock so that the store can tell old marks from new, but never steps back.
      this.#sequence = Math.max(this.#sequence + 1, Date.now());
      return {
        writer: this.#writer,
        sequence: this.#sequence,
        deltas: deltas[index] ?? [],
        routes: notes[index] ?? [],
        maxValues: limits.MaxValues,
      };
    });
    const waiters = this.#waiters;
    this.#waiters = new Set();
    return { batches, refusals: [], waiters };
  }

  async #write(round: Round, connection: Connection): Promise<void> {
    for (const batch of [...round.batches]) {
      const refusals = await connection.write((store, deadline) => store.write(batch, deadline));
      round.batches.shift();
      round.refusals.push(...refusals);
      for (const refusal of refusals) this.#refused(refusal);
    }
    this.#round = undefined;
    this.#failures = 0;
    this.#lastError = undefined;
    this.lastFlush = Date.now();
    this.buffer.written();
    for (const waiter of round.waiters) waiter.resolve(round.refusals);
  }

  #refused(refusal: Refusal): void {
    this.dropped += refusal.views;
    this.notifier.fail('RequestError', refusalError(refusal));
  }

  #failed(error: CodedError): void {
    this.#inDoubt = true;
    this.#failures++;
    this.failedFlushes++;
    this.#lastError = error;
    if (HOPELESS.has(error.code)) {
      for (const waiter of [...this.#waiters, ...(this.#round?.waiters ?? [])])
        waiter.reject(error);
    }
    // Whoever paused the flusher has reported these counts already.
    if (!this.#paused) this.notifier.fail('RequestError', error);
  }

  #planNext(): void {
    if (this.#paused) return;
    if (this.#failures > 0) {
      const longest = this.#awaited ? AWAITED_RETRY_MS : LONGEST_RETRY_MS;
      // Jittered, so that processes do not all return to a recovering server at once.
      this.#runIn(
        Math.min(FIRST_RETRY_MS * 2 ** this.#failures, longest) * (1 - Math.random() / 2),
      );
    } else if (this.#awaited) {
      void this.#run();
    } else if (this.#changed) {
      runAtExit(this.#atExit);
      this.#runIn(this.#dueInMs);
    } else {
      cancelAtExit(this.#atExit);
    }
  }

  #runIn(ms: number): void {
    this.#timer = setTimeout(() => void this.#run(), ms).unref();
  }

  #cancelTimer(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  #late(): CodedError {
    if (!this.#connection) return notSetUp();
    const cause = this.#lastError?.code === 'TC_TIMEOUT' ? undefined : this.#lastError;
    return this.#connection.timedOut(cause);
  }

  readonly #atExit = (): void => {
    const last = this.#connection ? this.drain() : Promise.reject(notSetUp());
    last.catch((error: unknown) => {
      this.#paused = true;
      const lost = `The process is ending, and the counts in ${this.buffer.pending} bucket(s) are not stored`;
      this.notifier.fail('RequestError', failure('TC_COUNTS_LOST', lost, error));
    });
  };
}

export function refusalError({ name, reason }: Refusal): CodedError {
  return failure(
    'TC_WRITE_REFUSED',
    `MongoDB refused a document of ${name}, so its new counts are dropped: ${reason}`,
  );
}

export function notSetUp(): CodedError {
  return failure('TC_NOT_SET_UP', 'There is no store yet. Call Setup(db) first.');
}

/** 48 random bits, as a field name. */
function newWriter(): string {
  return randomBytes(6).toString('base64url');
}
