import type { Engine } from '../../engine/engine.js';
import type { State } from '../../store/store.js';
import { failure } from '../../support/errors.js';
import { cancelAtExit, runAtExit } from '../../support/exit.js';
import { EMPTY, merge, type Observation } from './observation.js';
import type { ObserveSettings } from './options.js';

/** Stored observations of another format are neither read nor overwritten. */
const FORMAT = 1;
const SAVE_DELAY_MS = 1000;
const RETRY_DELAY_MS = 30_000;
/** How often a save is tried while other processes keep writing the same keys first. */
const MAX_ROUNDS = 8;

/** Keeps this process's observations, and merges them with those in the store. */
export class Observations {
  readonly #known = new Map<string, Observation>();
  /** Keys of which this process may know more than the store. */
  readonly #unsaved = new Set<string>();
  readonly #prefix: string;
  #timer: NodeJS.Timeout | undefined = undefined;
  #syncing: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly engine: Engine,
    readonly settings: ObserveSettings,
  ) {
    this.#prefix = `shape:${settings.namespace}:`;
  }

  add(method: string, name: string, sample: Observation): void {
    const key = this.#keyOf(method, name);
    const before = this.#known.get(key) ?? EMPTY;
    const after = merge(before, sample, this.settings);
    if (serialize(after) !== serialize(before)) {
      this.#known.set(key, after);
      this.#unsaved.add(key);
    }
    if (this.#unsaved.size > 0 && !this.#timer && this.#savesByItself) {
      this.#saveIn(SAVE_DELAY_MS);
      runAtExit(this.#save);
      this.engine.beforeClose(this.#save);
    }
  }

  get({ method, names }: { method: string; names: string[] }): Observation {
    return names
      .map((name) => this.#known.get(this.#keyOf(method, name)) ?? EMPTY)
      .reduce((all, each) => merge(all, each, this.settings), EMPTY);
  }

  /** Merges the stored observations with this process's, and saves what is new. Needs no store. */
  sync(): Promise<void> {
    const done = this.#syncing.then(async () => {
      for (let round = 0; round < MAX_ROUNDS && this.#hasStore; round++) {
        await this.#loadAndSave();
        if (this.#unsaved.size === 0) return cancelAtExit(this.#save);
      }
    });
    this.#syncing = done.catch(() => {});
    return done;
  }

  get #hasStore(): boolean {
    return this.engine.hasStore;
  }

  get #savesByItself(): boolean {
    return this.#hasStore && !this.engine.closed;
  }

  #keyOf(method: string, name: string): string {
    return `${this.#prefix}${method} ${name}`;
  }

  #saveIn(ms: number): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(this.#save, ms).unref();
  }

  readonly #save = async (): Promise<void> => {
    let delay = SAVE_DELAY_MS;
    try {
      if (this.#unsaved.size > 0) await this.sync();
    } catch (error) {
      delay = RETRY_DELAY_MS;
      const message = 'Could not save the observed shapes, which are kept for another try';
      this.engine.notifier.fail('RequestError', failure('TC_OPENAPI_NOT_SAVED', message, error));
    }
    this.#timer = undefined;
    if (this.#unsaved.size > 0 && this.#savesByItself) this.#saveIn(delay);
  };

  async #loadAndSave(): Promise<void> {
    const states = await this.engine.read(({ store, deadline }) =>
      store.states(this.#prefix, deadline),
    );
    for (const state of states) this.#mergeStored(state);

    const versions = new Map(states.map(({ key, version }) => [key, version]));
    for (const key of [...this.#unsaved]) {
      const saving = this.#known.get(key) as Observation;
      const state = { key, version: versions.get(key) ?? 0, json: serialize(saving) };
      const swapped = await this.engine.write((store, deadline) =>
        store.swapState(state, deadline),
      );
      if (swapped && this.#known.get(key) === saving) this.#unsaved.delete(key);
    }
  }

  #mergeStored({ key, json }: State): void {
    const stored = this.#parse(json);
    const merged = stored && merge(stored, this.#known.get(key) ?? EMPTY, this.settings);
    if (merged) this.#known.set(key, merged);
    if (!merged || serialize(merged) === json) this.#unsaved.delete(key);
  }

  #parse(json: string): Observation | undefined {
    try {
      const stored = JSON.parse(json);
      return stored.format === FORMAT ? merge(EMPTY, stored, this.settings) : undefined;
    } catch {
      return undefined;
    }
  }
}

function serialize(observation: Observation): string {
  return JSON.stringify({ format: FORMAT, ...observation });
}
