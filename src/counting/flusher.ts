import { performance } from 'node:perf_hooks';
import { isHopeless } from '../store/connection.js';
import type { StoredEntry } from '../store/documents.js';
import type { Journal } from '../store/journal/journal.js';
import { Writer } from '../store/journal/writer.js';
import { AWAITED_RETRY_MS, retryDelay } from '../store/retry.js';
import { type CodedError, failure, withCode } from '../support/errors.js';
import { cancelAtExit, runAtExit } from '../support/exit.js';
import type { Notifier } from '../support/notifier.js';
import { pauseIfDue } from '../support/time-slice.js';
import type { CountBuffer } from './buffer.js';
import { entriesOf } from './entries.js';
import type { ErrorLog } from './errors/error-log.js';
import type { Limits } from './limits.js';
import type { RouteLog } from './route-log.js';

type FlushSettings = Limits & { Release?: string };

interface Waiter {
  /** Whether it goes on waiting after a failed attempt. */
  retries: boolean;
  resolve(): void;
  reject(error: CodedError): void;
}

/** What was taken from the buffer at one moment. */
interface Round {
  entries: Iterator<string, void>;
  /** The entry that is being sent. It is retried, unchanged, until it is stored. */
  sending: StoredEntry | undefined;
  waiters: Set<Waiter>;
}

/** Moves counts from the buffer to the journal, one entry at a time. It runs no timer while idle. */
export class Flusher {
  failedFlushes = 0;
  lastFlush: number | undefined = undefined;

  readonly #writer = new Writer();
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
  #journal: Journal | undefined = undefined;

  constructor(
    private readonly buffer: CountBuffer,
    private readonly routes: RouteLog,
    private readonly errors: ErrorLog,
    private readonly notifier: Notifier,
    private settings: FlushSettings,
  ) {}

  /** Why the latest attempt failed, if it did. */
  get lastError(): CodedError | undefined {
    return this.#lastError;
  }

  /** There is something new to write. */
  wake(): void {
    this.#changedAt ??= performance.now();
    this.#paused = false;
    if (this.#timer || this.#running) return;
    runAtExit(this.#atExit);
    this.#runIn(this.settings.FlushIntervalMs);
  }

  /** Writes now. Resolves when all counts so far are in the journal, or rejects in time. */
  drain(timeoutMs = this.settings.TimeoutMs, { retries = true } = {}): Promise<void> {
    const waiters = this.#changed ? this.#waiters : this.#round?.waiters;
    if (!waiters) return Promise.resolve();

    return new Promise((resolve, reject) => {
      const settle =
        <T>(finish: (value: T) => void) =>
        (value: T): void => {
          clearTimeout(timer);
          waiters.delete(waiter);
          finish(value);
        };
      const waiter: Waiter = { retries, resolve: settle<void>(resolve), reject: settle(reject) };
      const timer = setTimeout(() => waiter.reject(this.#late()), timeoutMs);
      const first = !this.#awaited;
      waiters.add(waiter);
      this.#paused = false;
      // Others that wait have already set the pace of retries.
      if (first) void this.#run();
    });
  }

  /** A store has been set, so what waited for one can go. */
  resume(journal: Journal, settings: FlushSettings): void {
    this.#journal = journal;
    this.settings = settings;
    this.#paused = false;
    this.#failures = 0;
    if (this.#awaited || this.#round) void this.#run();
    else if (this.#changed) this.wake();
  }

  /** Stops retrying. */
  stop(): void {
    if (!this.#round) return;
    this.#paused = true;
    this.#cancelTimer();
    cancelAtExit(this.#atExit);
  }

  get #changed(): boolean {
    return this.buffer.changed || this.routes.changed;
  }

  get #awaited(): boolean {
    return this.#waiters.size > 0 || (this.#round?.waiters.size ?? 0) > 0;
  }

  get #dueInMs(): number {
    const waited = this.#changedAt === undefined ? 0 : performance.now() - this.#changedAt;
    return Math.max(0, this.settings.FlushIntervalMs - waited);
  }

  async #run(): Promise<void> {
    const journal = this.#journal;
    if (this.#running) return;
    this.#cancelTimer();
    if (!journal) return;

    this.#running = true;
    try {
      this.#round ??= this.#seal();
      await this.#write(this.#round, journal);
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
    const { MaxValues: maxValues, Release: release } = this.settings;
    const { buffer, routes, errors } = this;
    const taken = { buckets: buffer.take(), routes: routes.take(), errors: errors.take() };
    const waiters = this.#waiters;
    this.#waiters = new Set();
    this.#changedAt = undefined;
    return { entries: entriesOf(taken, { maxValues, release }), sending: undefined, waiters };
  }

  async #write(round: Round, journal: Journal): Promise<void> {
    for (;;) {
      if (!round.sending) {
        await pauseIfDue();
        const { done, value: json } = round.entries.next();
        if (done) break;
        round.sending = { ...this.#writer.nextId(), json };
      }
      await journal.append(round.sending);
      round.sending = undefined;
      this.#failures = 0;
    }
    this.#round = undefined;
    this.#lastError = undefined;
    this.lastFlush = Date.now();
    this.buffer.written();
    for (const waiter of round.waiters) waiter.resolve();
  }

  #failed(error: CodedError): void {
    this.#failures++;
    this.failedFlushes++;
    this.#lastError = error;
    for (const waiter of [...this.#waiters, ...(this.#round?.waiters ?? [])])
      if (!waiter.retries || isHopeless(error)) waiter.reject(error);
    // Whoever paused the flusher has reported these counts already.
    if (!this.#paused) this.notifier.fail('RequestError', error);
  }

  #planNext(): void {
    if (this.#paused) return;
    if (this.#failures > 0) {
      this.#runIn(retryDelay(this.#failures, this.#awaited ? AWAITED_RETRY_MS : undefined));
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
    return this.#journal?.connection.timedOut(this.#lastError) ?? notSetUp();
  }

  readonly #atExit = (): void => {
    const journal = this.#journal;
    const last = journal ? this.drain() : Promise.reject(notSetUp());
    // If the fold fails, the next process to read or write makes it.
    last.then(() => journal?.foldAll()).catch(() => {});
    last.catch((error: unknown) => {
      this.#paused = true;
      const lost = `The process is ending, and the counts in ${this.buffer.pending} bucket(s) are not stored`;
      this.notifier.fail('RequestError', failure('TC_COUNTS_LOST', lost, error));
    });
  };
}

export function notSetUp(): CodedError {
  return failure('TC_NOT_SET_UP', 'There is no store yet. Call Setup(db) first.');
}
