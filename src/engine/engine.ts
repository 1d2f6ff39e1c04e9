import { setTimeout as sleep } from 'node:timers/promises';
import type { RequestHandler } from 'express';
import { CountBuffer } from '../counting/buffer.js';
import type { CountAllOptions, CountAllParts } from '../counting/count-all.js';
import { countAllMiddleware } from '../counting/count-all.js';
import type { CountTrafficOptions, CountTrafficParts } from '../counting/count-traffic.js';
import { countTrafficMiddleware } from '../counting/count-traffic.js';
import { Flusher, LONGEST_RETRY_MS, notSetUp } from '../counting/flusher.js';
import type { Retention } from '../counting/recorder.js';
import { Recorder } from '../counting/recorder.js';
import { RouteLog } from '../counting/route-log.js';
import { instrument } from '../express/instrument.js';
import type { App, Router } from '../express/internals.js';
import { unknownExpress } from '../express/warnings.js';
import type { Rule } from '../reports/alert-rules.js';
import { Watcher } from '../reports/alerts.js';
import type { Reader, WindowParams } from '../reports/reader.js';
import type { RouteInventory, UnusedRoute } from '../reports/unused.js';
import { leftOutWarning, unusedRoutes } from '../reports/unused.js';
import { Connection, type StoreCall } from '../store/connection.js';
import type { ImportOptions, ImportResult } from '../store/import-legacy.js';
import { importLegacy } from '../store/import-legacy.js';
import type { Store } from '../store/store.js';
import { countdown } from '../support/countdown.js';
import { type CodedError, failure, withCode } from '../support/errors.js';
import type { Notifier } from '../support/notifier.js';
import { type Zone, zoneOf } from '../time/zone.js';
import { settings as checkSettings, type Settings } from './settings.js';

/** How long `Close` lets requests that are still open finish. */
const CLOSE_GRACE_MS = 1000;

export interface CounterStats {
  /** Buckets with counts that are not yet stored. */
  Pending: number;
  /** Requests that could not be counted, or whose document the server refused. */
  Dropped: number;
  /** Attempts to write that failed. Their counts were kept. */
  FailedFlushes: number;
  /** The latest successful write. */
  LastFlush: Date | null;
}

/** One counter's parts, wired together. The facade and the entry points use it; apps never see it. */
export class Engine {
  #settings: Settings = checkSettings({}, 'Setup');
  #connection: Connection | undefined = undefined;
  readonly #routes = new RouteLog(() => this.#flusher.wake());
  readonly #buffer: CountBuffer;
  readonly #recorder: Recorder;
  readonly #flusher: Flusher;
  readonly #watchers = new Set<Watcher>();
  readonly #closingTasks = new Set<() => Promise<unknown>>();

  constructor(readonly notifier: Notifier) {
    this.#buffer = new CountBuffer(this.#settings, notifier, () => this.#flusher.wake());
    this.#recorder = new Recorder(this.#buffer, notifier);
    this.#flusher = new Flusher(this.#buffer, this.#routes, notifier, this.#settings);
  }

  get hasStore(): boolean {
    return this.#connection !== undefined;
  }

  get closed(): boolean {
    return this.#recorder.closed;
  }

  /** The clock that the buckets follow. */
  get zone(): Zone {
    return zoneOf(this.#settings.TimeZone);
  }

  get zoneName(): string {
    return this.#settings.TimeZone ?? Intl.DateTimeFormat().resolvedOptions().timeZone ?? 'UTC';
  }

  /** Time enough for any process to have stored a count, also straight after an outage. */
  get storeDelayMs(): number {
    return this.#settings.FlushIntervalMs + this.#settings.TimeoutMs + LONGEST_RETRY_MS;
  }

  /** The store is in use from here on, even if it cannot be reached yet. */
  async setUp(store: Store, settings: Settings): Promise<void> {
    const connection = new Connection(store, settings.TimeoutMs, (warning) =>
      this.notifier.warn(warning),
    );
    this.#settings = settings;
    this.#connection = connection;
    this.#recorder.open();
    this.#buffer.configure(settings);
    this.#flusher.resume(connection, settings);
    try {
      await connection.open();
    } catch (error) {
      throw withCode(
        error,
        'TC_SETUP_FAILED',
        'Could not set up the database; counts are kept until it is there',
      );
    }
  }

  countAll(app: App | Router, retention: Retention, options: CountAllOptions): RequestHandler {
    return countAllMiddleware(this.#attachTo(app, retention), options);
  }

  countTraffic(
    app: App | Router,
    retention: Retention,
    options: CountTrafficOptions,
  ): RequestHandler {
    const parts: CountTrafficParts = {
      ...this.#attachTo(app, retention),
      store: ({ bucket }) => this.#flusher.storeBucket(bucket),
      failsRequests: () => this.#settings.OnError === 'next',
    };
    return countTrafficMiddleware(parts, options);
  }

  /** Counts each value once in a breakdown of `name`. Without a store, nothing is kept. */
  countValues(
    name: string,
    retention: Retention,
    breakdown: string,
    values: Iterable<string>,
  ): void {
    if (this.hasStore && !this.closed)
      this.#recorder.countValues(name, retention, breakdown, values);
  }

  /** The app's routes that this counter would see traffic on, and the others with the reason. */
  countedRoutes(app: App | Router): RouteInventory {
    return this.#routes.inventory(app);
  }

  async unusedRoutes(inventory: RouteInventory, window: WindowParams): Promise<UnusedRoute[]> {
    if (inventory.leftOut.length > 0) this.notifier.warn(leftOutWarning(inventory.leftOut));
    return this.read((reader) => unusedRoutes(reader, inventory, window));
  }

  /** Runs an alert rule until `close`, or until the returned function is called. */
  watch(rule: Rule): () => void {
    const watcher = new Watcher(this, rule);
    this.#watchers.add(watcher);
    watcher.start();
    return () => {
      watcher.stop();
      this.#watchers.delete(watcher);
    };
  }

  /** Flushes first, so that a report sees all that this process has counted. One deadline covers both. */
  async read<T>(report: (reader: Reader) => Promise<T>): Promise<T> {
    const connection = this.#requireConnection();
    const remaining = countdown(this.#settings.TimeoutMs);
    try {
      await this.#flusher.drain();
      return await connection.read(
        (store, deadline) => report({ store, deadline, zone: this.zone }),
        remaining(),
      );
    } catch (error) {
      throw withCode(error, 'TC_READ_FAILED', 'Could not read the counts');
    }
  }

  /** Writes what is not a count, such as shared state. */
  async write<T>(call: StoreCall<T>): Promise<T> {
    return this.#requireConnection().write(call);
  }

  async importLegacy(options: ImportOptions): Promise<ImportResult> {
    const zone = options.TimeZone ? zoneOf(options.TimeZone) : this.zone;
    return importLegacy(this.#requireConnection(), options, zone).catch((error) => {
      throw withCode(error, 'TC_IMPORT_FAILED', 'The import stopped, and can be run again');
    });
  }

  async flush(timeoutMs?: number): Promise<void> {
    this.#requireConnection();
    await this.#flusher.drain(timeoutMs);
  }

  /** Has `close` wait for `task`, which must report its own failure. */
  beforeClose(task: () => Promise<unknown>): void {
    this.#closingTasks.add(task);
  }

  async close(): Promise<void> {
    const { TimeoutMs } = this.#settings;
    const remaining = countdown(TimeoutMs);
    for (const watcher of this.#watchers) watcher.stop();
    this.#watchers.clear();
    this.#recorder.close();
    await this.#recorder.openRequests.ended(Math.min(CLOSE_GRACE_MS, TimeoutMs / 2));
    try {
      if (this.hasStore || this.#buffer.pending > 0) await this.flush(remaining());
      const saved = Promise.allSettled(Array.from(this.#closingTasks, (task) => task()));
      await Promise.race([saved, sleep(remaining(), undefined, { ref: false })]);
    } catch (error) {
      const message = `Close() could not store the counts in ${this.#buffer.pending} bucket(s)`;
      throw failure((error as CodedError).code, message, error);
    } finally {
      await this.#flusher.stop(remaining());
    }
  }

  stats(): CounterStats {
    const { dropped, failedFlushes, lastFlush } = this.#flusher;
    return {
      Pending: this.#buffer.pending,
      Dropped: this.#recorder.dropped + dropped,
      FailedFlushes: failedFlushes,
      LastFlush: lastFlush === undefined ? null : new Date(lastFlush),
    };
  }

  /** Hooks the app's Express, and returns the parts that a middleware needs. */
  #attachTo(app: App | Router, retention: Retention): CountAllParts {
    if (!instrument(app)) this.notifier.warn(unknownExpress());
    return {
      record: (tracker, name, method) => this.#recorder.count(tracker, name, method, retention),
      recorder: this.#recorder,
      routes: this.#routes,
      notifier: this.notifier,
    };
  }

  #requireConnection(): Connection {
    if (this.#connection) return this.#connection;
    throw notSetUp();
  }
}
