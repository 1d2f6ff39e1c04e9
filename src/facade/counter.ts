import type { EventEmitter } from 'node:events';
import type { CountAllOptions } from '../counting/count-all.js';
import type { CountTrafficOptions } from '../counting/count-traffic.js';
import type { CounterStats } from '../engine/engine.js';
import type { SetupOptions } from '../engine/settings.js';
import type { Host } from '../express/host.js';
import type { Middleware } from '../express/internals.js';
import type { WatchRule } from '../reports/alert-rules.js';
import type { BreakdownParams, BreakdownValue } from '../reports/breakdown.js';
import type { ReportParams, ReportRow } from '../reports/report.js';
import type { TrafficParams, TrafficPoint } from '../reports/traffic.js';
import type { UnusedRoute } from '../reports/unused.js';
import type { ImportOptions, ImportResult } from '../store/import-legacy.js';
import type { Database } from '../store/mongo/driver.js';
import type { MemoryStore } from '../store/open.js';
import type { TimeUnit } from '../time/units.js';
import type { UnusedRoutesParams } from './arguments.js';
import type { Callback } from './callback-or-promise.js';
import type { Event, Events } from './events.js';

/** Returns a promise, unless it is given a callback. */
export interface Async<Args extends unknown[], Result> {
  (...args: Args): Promise<Result>;
  (...args: [...Args, callback: Callback<Result>]): void;
}

type Summed = TrafficParams & { Cumulative: true };
type Listed = TrafficParams & { Cumulative?: false };

/** A counter. Its members also work detached from it. */
export interface Counter extends EventEmitter<Events> {
  readonly TimeUnit: typeof TimeUnit;
  readonly Event: typeof Event;
  readonly MemoryStore: typeof MemoryStore;

  /** Sets the store. The `Db` is borrowed, and never closed. */
  Setup: {
    (db: Database | MemoryStore, callback: Callback, timeoutMs?: number): void;
    (db: Database | MemoryStore, options: SetupOptions | undefined, callback: Callback): void;
    (db: Database | MemoryStore, options?: SetupOptions): Promise<void>;
  };
  /** Middleware that counts the route it sits on, keeping the current bucket and `length` before it. */
  CountTraffic: (
    unit: TimeUnit,
    length: number,
    app: Host,
    alias?: string | CountTrafficOptions,
  ) => Middleware;
  /** Middleware that counts every request of an app. Add it before the routes. */
  CountAll: (unit: TimeUnit, length: number, app: Host, options?: CountAllOptions) => Middleware;

  /** Every name that has been counted, sorted. */
  GetPaths: Async<[], string[]>;
  /** One path's requests, as a sum or as a series with the oldest first. */
  GetTraffic: Async<[params: Summed], number> &
    Async<[params: Listed], TrafficPoint[]> &
    Async<[params: TrafficParams], number | TrafficPoint[]>;
  /** Requests, statuses and latency per path and method, the busiest first. */
  GetReport: Async<[params: ReportParams], ReportRow[]>;
  /** Requests per value of a breakdown, the busiest first. */
  GetBreakdown: Async<[params: BreakdownParams], BreakdownValue[]>;
  /** Counted routes that had no traffic in the window. */
  GetUnusedRoutes: Async<[params: UnusedRoutesParams], UnusedRoute[]>;
  /** Emits `Event.Alert` when the rule fires and when it recovers. Returns a function that stops it. */
  Watch: (rule: WatchRule) => () => void;
  /** Copies what 0.4.6 stored in the same database. Safe to repeat. */
  ImportLegacy: Async<[], ImportResult> & Async<[options: ImportOptions | undefined], ImportResult>;

  /** The start of the bucket that lies `modifier` units from `time`. The zone defaults to the counter's. */
  TruncateTime: (unit: TimeUnit, time: Date | number, modifier?: number, timeZone?: string) => Date;
  /** Stores all that has been counted so far. */
  Flush: Async<[], void>;
  /** Stops counting and watching, and flushes. Await it before the MongoDB client closes. */
  Close: Async<[], void>;
  Stats: () => CounterStats;
  /** Another counter, with its own store and events. */
  Create: () => Counter;
}
