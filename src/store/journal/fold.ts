import { setTimeout as sleep } from 'node:timers/promises';
import { forEachSliced, pauseIfDue } from '../../support/time-slice.js';
import type { Connection } from '../connection.js';
import type { Deadline, EntryId, EntryRange, ListedEntry, Refusal, Update } from '../documents.js';
import { FOLD_ID, keyOf, REVISION } from '../ids.js';
import { LONGEST_RETRY_MS } from '../retry.js';
import { withdrawals } from '../summaries/summarized.js';
import type { BreakdownFields } from '../sums.js';
import { inSmallPieces } from './entry.js';
import { Gains } from './gains.js';
import {
  type FoldState,
  fitting,
  foldedUpTo,
  isDue,
  MAX_PLAN_ENTRIES,
  mayLackPaths,
  NO_FOLD_YET,
  type Plan,
  pauseAfter,
  rangesOf,
  rangesPast,
  sizeOf,
  writerUpdate,
} from './plan.js';
import { distrustRollup, isDamaged } from './refusals.js';
import { StepSize } from './step-size.js';
import { type Change, changesOf } from './updates.js';

// A fold adds journal entries to the buckets. Any process may open a plan, and any may finish one:
// each document takes one update per plan, so work that is done twice counts once.

/** The fields in one command, which bounds how long the driver serializes without a pause. */
const MAX_FIELDS = 3000;
const MAX_LOADED_ENTRIES = 500;
/** How long others leave an open plan to the process that last worked on it. */
const LEASE_MS = 3000;
/** How long a caller who waits does. */
const PATIENCE_MS = 500;
const POLL_MS = 20;
const RESEND_WAIT_MS = 3 * LONGEST_RETRY_MS;

type OpenState = FoldState & { plan: Plan };

export class FoldRunner {
  /** When the fleet's next fold is due, as last heard. */
  dueAt = 0;
  /** The plan that this process last worked on. After a failure, it goes on with it at once. */
  #ownVersion = 0;
  readonly #fields = new StepSize(MAX_FIELDS);
  readonly #entries = new StepSize(MAX_LOADED_ENTRIES);

  constructor(
    private readonly connection: Connection,
    private readonly onRefusal: (refusal: Refusal) => void,
    private readonly onFolded: () => void,
  ) {}

  /** Resolves when every entry that was stored before the call is in the buckets. */
  async foldAll(): Promise<void> {
    await this.#foldPages(true);
  }

  /** Folds if it is time, and if no other process is at it. Says whether `own` is in the buckets. */
  async foldIfDue(own: EntryId | undefined): Promise<boolean> {
    const state = await this.#readState();
    if (own && ((await this.#foldedUpTo([own])).get(own.writer) ?? 0) >= own.sequence) return true;
    return this.#mayWorkOn(state) && this.#foldPages(false);
  }

  async firstEntry(): Promise<EntryId | undefined> {
    return (await this.#run((by) => this.connection.documents.listEntries(undefined, 1, by)))[0];
  }

  /** Without `waits`, it gives up when it meets another process at work. */
  async #foldPages(waits: boolean): Promise<boolean> {
    const spent = { updates: 0 };
    for (let after: EntryId | undefined; ; ) {
      const listed = await this.#run((deadline) =>
        this.connection.documents.listEntries(after, MAX_PLAN_ENTRIES, deadline),
      );
      const page = fitting(listed);
      if (page.length > 0 && !(await this.#foldPage(page, waits, spent))) return false;
      if (page.length === listed.length && listed.length < MAX_PLAN_ENTRIES) return true;
      after = page.at(-1);
    }
  }

  async #foldPage(
    page: ListedEntry[],
    waits: boolean,
    spent: { updates: number },
  ): Promise<boolean> {
    for (let attempt = 1; ; attempt++) {
      const state = await this.#readState();
      if (state.plan) {
        if (!this.#mayWorkOn(state)) {
          if (!waits) return false;
          if (await this.#seesProgress(state)) continue;
        }
        // The write also proves that no failover can undo the plan.
        if (await this.#saveProgress(state, state.done))
          await this.#finish(state as OpenState, spent);
        continue;
      }

      // Read after the state, so that no plan can have moved them if the swap below succeeds.
      const ranges = rangesOf(page, await this.#foldedUpTo(page), state);
      // On the first attempt, folded entries are leftovers. An empty plan deletes them.
      if (attempt > 1 && sizeOf(ranges) === 0) return true;
      // Following the clock keeps the numbers rising even if the state document is lost.
      const version = Math.max(state.version + 1, Date.now());
      const opened: OpenState = {
        version,
        firstVersion: state.firstVersion ?? version,
        plan: { ranges },
        done: 0,
        dueAt: Date.now() + LEASE_MS,
      };
      this.#ownVersion = opened.version;
      if (await this.#swap(state, { ...opened, revision: REVISION })) {
        if (await this.#finish(opened, spent)) return true;
      } else if (!waits) {
        return false;
      }
    }
  }

  /** Applies what is left of an open plan, and closes it. False if another process closed it first. */
  async #finish(state: OpenState, spent: { updates: number }): Promise<boolean> {
    const { documents } = this.connection;
    const ranges = state.plan.ranges;
    this.#ownVersion = state.version;
    const { gains, loaded, lacksLast } = await this.#load(ranges);
    // Entries are deleted only once their plan is closed. If it is still open, these never existed.
    if (loaded < sizeOf(ranges) && !(await this.#saveProgress(state, state.done))) return false;
    // A standalone server that crashed may have listed an entry and then lost it, before its writer heard.
    if (lacksLast && Math.abs(Date.now() - state.version) < RESEND_WAIT_MS)
      throw new Error('An entry of the plan is missing, and its writer may yet send it again');

    await pauseIfDue();
    const withdrawn = withdrawals(gains.buckets.values(), state.version);
    await this.#updateAll(withdrawn);
    const changes = await changesOf(gains, state.version, mayLackPaths(state));
    let savedAt = performance.now();
    for (let done = state.done; done < changes.length; ) {
      done += await this.#applySome(changes, done);
      const isSlow = this.#fields.size < MAX_FIELDS || performance.now() - savedAt > POLL_MS * 10;
      if (done === changes.length || !isSlow) continue;
      if (!(await this.#saveProgress(state, done))) return false;
      savedAt = performance.now();
    }
    // A command of its own, so that whoever sees a writer's number knows that the buckets have it all.
    await this.#updateAll(ranges.map(writerUpdate));

    spent.updates += changes.length + loaded;
    const dueAt = Date.now() + pauseAfter(spent.updates);
    const closed = { version: state.version + 1, plan: null, closed: ranges, dueAt };
    if (!(await this.#swap(state, closed))) return false;
    this.dueAt = dueAt;
    const folded = ranges.map((range) => ({ ...range, after: 0 }));
    await this.#run((deadline) => documents.deleteEntries(folded, deadline));
    this.onFolded();
    return true;
  }

  async #load(all: EntryRange[]): Promise<{ gains: Gains; loaded: number; lacksLast: boolean }> {
    const gains = new Gains();
    const lastLoaded = new Map<number, number>();
    let loaded = 0;
    for (let ranges = rangesPast(all, undefined); ranges.length > 0; ) {
      const limit = Math.min(this.#entries.size, sizeOf(ranges));
      const entries = await this.#step(this.#entries, limit, (deadline) =>
        this.connection.documents.loadEntries(ranges, limit, deadline),
      );
      await forEachSliced(inSmallPieces(entries), (piece) => gains.add(piece));
      for (const { writer, sequence } of entries) lastLoaded.set(writer, sequence);
      loaded += entries.length;
      ranges = entries.length < limit ? [] : rangesPast(ranges, entries.at(-1));
    }
    const lacksLast = all.some(
      ({ writer, after, last }) => (lastLoaded.get(writer) ?? after) < last,
    );
    return { gains, loaded, lacksLast };
  }

  /** Sends as many changes, from `start` on, as one command may carry. Returns how many that was. */
  async #applySome(changes: Change[], start: number): Promise<number> {
    const { documents } = this.connection;
    let [end, fields] = [start, 0];
    while (end < changes.length && fields < this.#fields.size)
      fields += (changes[end++] as Change).size;
    const some = changes.slice(start, end);

    const ids = some.flatMap(({ needs }) => needs ?? []);
    const needed = await this.#step(this.#fields, fields, (deadline) =>
      documents.get<BreakdownFields>(ids, deadline),
    );
    const stored = new Map(needed.map((document) => [keyOf(document._id), document]));
    const updates: Update[] = [];
    const damaged: Refusal[] = [];
    await forEachSliced(some, ({ needs, update }) => {
      const document = needs && stored.get(keyOf(needs));
      if (document && isDamaged(document))
        damaged.push({ update: { id: needs }, reason: 'its values are not in the storage format' });
      else updates.push(update(document));
    });
    await pauseIfDue();
    const refusals = await this.#step(this.#fields, fields, (deadline) =>
      documents.update(updates, deadline),
    );
    const distrusted = refusals.flatMap(({ update }) => distrustRollup(update));
    await this.#run((deadline) => documents.update(distrusted, deadline));
    for (const refusal of [...damaged, ...refusals]) this.onRefusal(refusal);
    return some.length;
  }

  /** For updates without which counts would be wrong. If one is refused, the plan stays open. */
  async #updateAll(updates: Update[]): Promise<void> {
    const [refusal] = await this.#run((by) => this.connection.documents.update(updates, by));
    if (refusal)
      throw new Error(`MongoDB refused a ${refusal.update.id.kind} document: ${refusal.reason}`);
  }

  /** Waits a little for the process that has the plan. */
  async #seesProgress({ version, done }: FoldState): Promise<boolean> {
    const patienceMs = Math.min(PATIENCE_MS, this.connection.timeoutMs / 10);
    for (let waited = 0; waited < patienceMs; waited += POLL_MS) {
      await sleep(POLL_MS);
      const state = await this.#readState();
      if (state.version !== version || state.done !== done) return true;
    }
    return false;
  }

  #mayWorkOn(state: FoldState): boolean {
    return isDue(state) || (state.plan !== null && state.version === this.#ownVersion);
  }

  async #readState(): Promise<FoldState> {
    const stored = await this.#run((deadline) => this.connection.verifyForWriting(deadline));
    const state = { ...NO_FOLD_YET, ...stored };
    this.dueAt = state.dueAt;
    return state;
  }

  #foldedUpTo(entries: EntryId[]): Promise<Map<number, number>> {
    const writers = entries.map(({ writer }) => writer);
    return this.#run((deadline) => foldedUpTo(this.connection.documents, writers, deadline));
  }

  /** False if the plan has been closed. */
  #saveProgress(state: FoldState, done: number): Promise<boolean> {
    return this.#swap(state, { done, dueAt: Date.now() + LEASE_MS });
  }

  #swap({ version }: FoldState, fields: Partial<FoldState>): Promise<boolean> {
    return this.#run((by) => this.connection.documents.swap(FOLD_ID, version, fields, by));
  }

  #step<T>(steps: StepSize, size: number, operation: (by: Deadline) => Promise<T>): Promise<T> {
    return steps.take(size, this.connection.timeoutMs, () => this.#run(operation));
  }

  #run<T>(operation: (deadline: Deadline) => Promise<T>): Promise<T> {
    return this.connection.run('fold', operation);
  }
}
