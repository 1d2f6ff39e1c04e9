import { type CodedError, failure } from '../support/errors.js';
import type { Deadline, Store } from './store.js';

export type StoreCall<T> = (store: Store, deadline: Deadline) => Promise<T>;

/** Drivers before 6.13 cannot cancel, so each abandoned operation may hold one of the app's connections. */
const MAX_ABANDONED = 2;

/** A store, with a deadline on every operation and the format checked before any. */
export class Connection {
  #prepared = false;
  #abandoned = 0;

  constructor(
    private readonly store: Store,
    private readonly timeoutMs: number,
    private readonly warn: (warning: CodedError) => void,
  ) {}

  /** Does what the first write would otherwise have to. */
  open(): Promise<void> {
    return this.write(async () => {});
  }

  async write<T>(operation: StoreCall<T>, timeoutMs = this.timeoutMs): Promise<T> {
    try {
      return await this.#bounded(timeoutMs, async (store, deadline) => {
        if (!this.#prepared)
          for (const warning of await store.prepare(deadline)) this.warn(warning);
        this.#prepared = true;
        return operation(store, deadline);
      });
    } catch (error) {
      // What comes back after an outage may be another database, or an upgraded one.
      this.#prepared = false;
      throw error;
    }
  }

  async read<T>(operation: StoreCall<T>, timeoutMs = this.timeoutMs): Promise<T> {
    return this.#bounded(timeoutMs, async (store, deadline) => {
      await store.verify(deadline).catch((error) => {
        this.#prepared = false;
        throw error;
      });
      return operation(store, deadline);
    });
  }

  timedOut(cause: unknown = this.store.connectionError?.()): CodedError {
    return failure(
      'TC_TIMEOUT',
      `The database did not answer within TimeoutMs (${this.timeoutMs} ms)`,
      cause,
    );
  }

  #bounded<T>(ms: number, operation: StoreCall<T>): Promise<T> {
    if (this.#abandoned >= MAX_ABANDONED) return Promise.reject(this.timedOut());
    return new Promise((resolve, reject) => {
      const controller = new AbortController();
      const timer = setTimeout(() => {
        const error = this.timedOut();
        this.#abandoned++;
        controller.abort(error);
        reject(error);
      }, ms);
      operation(this.store, { signal: controller.signal, ms })
        .then(resolve, reject)
        .finally(() => {
          clearTimeout(timer);
          if (controller.signal.aborted) this.#abandoned--;
        });
    });
  }
}
