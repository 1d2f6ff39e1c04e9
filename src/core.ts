import { performance } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { CountBuffer } from './counting/buffer.js';
import { Flusher, notSetUp } from './counting/flusher.js';
import { RouteLog } from './counting/route-log.js';
import { type CodedError, coded, failure, misuse, show } from './errors.js';
import type { Herald } from './herald.js';
import type { Reader } from './reports/sources.js';
import { settings as checkSettings, type Settings } from './settings.js';
import { Connection, type Operation } from './store/connection.js';
import type { Store } from './store/store.js';
import { type Zone, zoneOf } from './time/zone.js';

/** How long `Close` lets requests that are still open finish, and how often it looks. */
const CLOSE_GRACE_MS = 1000;
const CLOSE_POLL_MS = 10;

/** The parts of one counter. The facade and the sub-path modules share it; apps never see it. */
export class Core {
  settings: Settings = checkSettings({}, 'Setup');
  zone: Zone = zoneOf();
  connection: Connection | undefined = undefined;
  closed = false;
  /** Requests whose outcome is still to be counted. */
  openRequests = 0;
  /** What sub-path modules still have to save at `Close`. Each reports its own failure. */
  readonly closingTasks = new Set<() => Promise<unknown>>();
  readonly flusher = new Flusher(this);
  readonly routes = new RouteLog(() => this.flusher.wake());
  readonly buffer: CountBuffer;

  constructor(readonly herald: Herald) {
    this.buffer = new CountBuffer(this.settings, herald, () => this.flusher.wake());
  }

  /** The store is in use from here on, even if it cannot be reached yet. */
  async setUp(store: Store, settings: Settings): Promise<void> {
    const connection = new Connection(store, settings.TimeoutMs, (warning) =>
      this.herald.warn(warning),
    );
    this.settings = settings;
    this.zone = zoneOf(settings.TimeZone);
    this.connection = connection;
    this.closed = false;
    this.buffer.configure(settings);
    this.flusher.resume();
    try {
      await connection.open();
    } catch (error) {
      throw coded(
        error,
        'TC_SETUP_FAILED',
        'Could not set up the database; counts are kept until it is there',
      );
    }
  }

  async flush(timeoutMs?: number): Promise<void> {
    if (!this.connection) throw notSetUp();
    await this.flusher.drain(timeoutMs);
  }

  async close(): Promise<void> {
    const { TimeoutMs } = this.settings;
    const remaining = countdown(TimeoutMs);
    const grace = countdown(Math.min(CLOSE_GRACE_MS, TimeoutMs / 2));
    this.closed = true;
    while (this.openRequests > 0 && grace() > 0) await sleep(CLOSE_POLL_MS);
    try {
      if (this.connection || this.buffer.pending > 0) await this.flush(remaining());
      const saved = Promise.allSettled(Array.from(this.closingTasks, (task) => task()));
      await Promise.race([saved, sleep(remaining(), undefined, { ref: false })]);
    } catch (error) {
      const message = `Close() could not store the counts in ${this.buffer.pending} bucket(s)`;
      throw failure((error as CodedError).code, message, error);
    } finally {
      await this.flusher.stop(remaining());
    }
  }

  /** Flushes first, so that a report sees all that this process has counted. One deadline covers both. */
  async read<T>(report: (reader: Reader) => Promise<T>): Promise<T> {
    const { connection, zone } = this;
    if (!connection) throw notSetUp();
    const remaining = countdown(this.settings.TimeoutMs);
    try {
      await this.flusher.drain();
      return await connection.read(
        (store, deadline) => report({ store, deadline, zone }),
        remaining(),
      );
    } catch (error) {
      throw coded(error, 'TC_READ_FAILED', 'Could not read the counts');
    }
  }

  /** For what is not a count, such as shared state. */
  async write<T>(operation: Operation<T>): Promise<T> {
    if (!this.connection) throw notSetUp();
    return this.connection.write(operation);
  }
}

const cores = new WeakMap<object, Core>();

export function registerCore(counter: object, core: Core): void {
  cores.set(counter, core);
}

/** Checks a sub-path module's `counter` option. */
export function coreOf(counter: unknown, label: string): Core {
  const core = cores.get(counter as object);
  if (core) return core;
  throw misuse(
    `${label} must be traffic-counter's default export or a result of Create(), but got ${show(counter)}.`,
  );
}

/** Whole milliseconds left, at least 0. */
function countdown(ms: number): () => number {
  const end = performance.now() + ms;
  return () => Math.max(0, Math.ceil(end - performance.now()));
}
