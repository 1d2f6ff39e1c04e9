import { setTimeout as sleep } from 'node:timers/promises';
import { countdown, within } from '../../support/countdown.js';
import { type CodedError, withCode } from '../../support/errors.js';
import { type Connection, isHopeless } from '../connection.js';
import type { EntryId, StoredEntry } from '../documents.js';
import { AWAITED_RETRY_MS, retryDelay } from '../retry.js';
import { FoldRunner } from './fold.js';
import { MAX_PAUSE_MS } from './plan.js';
import { refusalError, viewsLost } from './refusals.js';

const LEAST_JITTER_MS = 100;

export interface JournalListener {
  /** A fold failed. Its entries are kept. */
  failed(error: CodedError): void;
  refused(error: CodedError, views: number): void;
  /** This process has finished a fold. */
  folded(): void;
}

/** One process's end of the journal. It appends entries, and takes its turn at folding until they are all folded. */
export class Journal {
  readonly #folds: FoldRunner;
  #appendFails = false;
  /** The latest entry, while it is not known to be folded. */
  #unfolded: EntryId | undefined = undefined;
  #timer: NodeJS.Timeout | undefined = undefined;
  #stopped = false;
  #failures = 0;
  #lastError: CodedError | undefined = undefined;
  /** Folds run one at a time. */
  #latestFold: Promise<unknown> = Promise.resolve();
  /** The fold that has not begun yet, which all who ask meanwhile share. */
  #nextFold: Promise<void> | undefined = undefined;

  constructor(
    readonly connection: Connection,
    private readonly listener: JournalListener,
  ) {
    this.#folds = new FoldRunner(
      connection,
      (refusal) => listener.refused(refusalError(refusal), viewsLost(refusal)),
      listener.folded,
    );
  }

  /** Why the latest fold failed, if it did. */
  get lastError(): CodedError | undefined {
    return this.#lastError;
  }

  /** Stores an entry. If this rejects, the next call must bring the same entry. */
  async append(entry: StoredEntry): Promise<void> {
    try {
      await this.connection.write(({ documents }, deadline) => documents.append(entry, deadline));
    } catch (error) {
      this.#appendFails = true;
      throw error;
    }
    this.#appendFails = false;
    this.#unfolded = { writer: entry.writer, sequence: entry.sequence };
    this.#schedule();
  }

  /** Resolves when all that any process has appended so far is in the buckets. */
  foldAll(): Promise<void> {
    this.#nextFold ??= this.#inTurn(async () => {
      this.#nextFold = undefined;
      await this.#folds.foldAll();
      return true;
    });
    return this.#nextFold;
  }

  /** Resolves when this process's entries are in the buckets. It retries, and rejects after `timeoutMs`. */
  async foldOwn(timeoutMs: number): Promise<void> {
    if (!this.#unfolded) return;
    const remaining = countdown(timeoutMs);
    const late = (): CodedError => this.connection.timedOut(this.#lastError);
    while (remaining() > 0) {
      try {
        return await within(remaining(), this.foldAll(), late);
      } catch (error) {
        if (isHopeless(error as CodedError)) throw error;
        await sleep(Math.min(remaining(), retryDelay(this.#failures, AWAITED_RETRY_MS)));
      }
    }
    throw late();
  }

  /** Folds, when the time comes, what processes that have ended may have left. */
  async foldLeftovers(): Promise<void> {
    const leftover = await this.#folds.firstEntry();
    let isFolded = leftover === undefined;
    while (!isFolded && !this.#stopped) {
      await this.#inTurn(async () => {
        isFolded = await this.#folds.foldIfDue(leftover);
        return false;
      });
      if (!isFolded) await sleep(this.#msUntilTurn(), undefined, { ref: false });
    }
  }

  /** Ends the folds in the background. */
  stop(): void {
    this.#stopped = true;
    this.#cancelTimer();
  }

  /** Runs `fold` after the folds before it. It says whether it has folded this process's entries. */
  #inTurn(fold: () => Promise<boolean>): Promise<void> {
    const turn = this.#latestFold.then(async () => {
      const unfolded = this.#unfolded;
      try {
        if ((await fold()) && this.#unfolded === unfolded) {
          this.#unfolded = undefined;
          this.#cancelTimer();
        }
        this.#failures = 0;
        this.#lastError = undefined;
      } catch (error) {
        this.#failures++;
        const message = 'Could not add the journal to the buckets; it is kept for a retry';
        this.#lastError = withCode(error, 'TC_FLUSH_FAILED', message);
        throw this.#lastError;
      }
    });
    this.#latestFold = turn.catch(() => {});
    return turn;
  }

  #schedule(): void {
    if (this.#timer || this.#stopped || !this.#unfolded) return;
    const delayMs = this.#failures > 0 ? retryDelay(this.#failures) : this.#msUntilTurn();
    this.#timer = setTimeout(() => void this.#foldInBackground(), delayMs).unref();
  }

  /** The jitter lets one process of a fleet go first, and the others find the work done. */
  #msUntilTurn(): number {
    const dueInMs = Math.min(Math.max(0, this.#folds.dueAt - Date.now()), MAX_PAUSE_MS);
    return dueInMs + Math.random() * Math.max(LEAST_JITTER_MS, dueInMs / 5);
  }

  async #foldInBackground(): Promise<void> {
    const timer = this.#timer;
    try {
      await this.#inTurn(async () => !this.#unfolded || this.#folds.foldIfDue(this.#unfolded));
    } catch (error) {
      // The entries are safe, and the next process to read or write folds them.
      if (isHopeless(error as CodedError)) return this.#cancelTimer();
      // A failing append has reported the same outage.
      if (!this.#stopped && !this.#appendFails) this.listener.failed(error as CodedError);
    }
    if (this.#timer === timer) this.#timer = undefined;
    this.#schedule();
  }

  #cancelTimer(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }
}
