import { EventEmitter } from 'node:events';
import type { Counter, CounterStats } from './api.js';
import { check, date, optional, withDefault } from './checks.js';
import { Core, registerCore } from './core.js';
import { makeCountAll } from './counting/count-all.js';
import { makeCountTraffic } from './counting/count-traffic.js';
import { notSetUp } from './counting/flusher.js';
import { deliver } from './deliver.js';
import { coded } from './errors.js';
import { Event, type Events } from './events.js';
import { Herald } from './herald.js';
import * as params from './params.js';
import { Watcher } from './reports/alerts.js';
import { breakdown } from './reports/breakdown.js';
import { pathNames, report } from './reports/report.js';
import type { Reader } from './reports/sources.js';
import { traffic } from './reports/traffic.js';
import { unusedRoutes } from './reports/unused.js';
import { settings, timeUnit, timeZone } from './settings.js';
import { importLegacy } from './store/import-legacy.js';
import { MemoryStore, openStore } from './store/open.js';
import { truncate } from './time/buckets.js';
import { TimeUnit } from './time/units.js';
import { type Zone, zoneOf } from './time/zone.js';

/** Before they are checked, arguments can be anything. */
type Members = Record<Exclude<keyof Counter, keyof EventEmitter>, unknown>;

const anyInteger = check<number>('an integer', Number.isInteger);

/** The facade: it checks arguments and delegates. */
export function createCounter(): Counter {
  const emitter = new EventEmitter<Events>();
  const herald = new Herald(emitter as EventEmitter);
  const core = new Core(herald);
  const watchers = new Set<Watcher>();

  const zoneOr = (name: string | undefined): Zone => (name ? zoneOf(name) : core.zone);

  /** `prepare` runs inside the call, so that a wrong argument reaches the callback or promise. */
  const read = <T>(
    callback: unknown,
    prepare: () => (reader: Reader) => Promise<T>,
    done?: (result: T) => void,
  ) =>
    deliver(herald, Event.ReportError, callback, async () => {
      const result = await core.read(prepare());
      done?.(result);
      return result;
    });

  const members: Members = {
    TimeUnit,
    Event,
    MemoryStore,
    Create: createCounter,

    Setup(target: unknown, second?: unknown, third?: unknown) {
      // 0.4.6's form is Setup(db, callback, timeoutMs).
      const isOldForm = typeof second === 'function' || (!second && typeof third === 'number');
      const [options, callback] = isOldForm
        ? [{ TimeoutMs: third }, second]
        : [second ?? undefined, third];
      return deliver(herald, Event.Error, callback, async () => {
        const checked = settings(options, "Setup's options");
        const store = openStore(target, {
          collection: checked.Collection,
          createIndexes: checked.CreateIndexes,
        });
        await core.setUp(store, checked);
        herald.emit(Event.SetupFinished);
      });
    },

    // With four parameters, Express would skip an uncalled factory as an error handler.
    CountTraffic: (unit: unknown, length: unknown, app: unknown, ...[options]: unknown[]) =>
      makeCountTraffic(core, unit, length, app, options),

    CountAll: (unit: unknown, length: unknown, app: unknown, ...[options]: unknown[]) =>
      makeCountAll(core, unit, length, app, options),

    GetPaths: (callback?: unknown) =>
      read(
        callback,
        () => pathNames,
        (paths) => herald.emit(Event.GetPaths, paths),
      ),

    GetTraffic: (given: Events['GetTraffic'][0], callback?: unknown) =>
      read(
        callback,
        () => {
          const checked = params.trafficParams(given, "GetTraffic's parameters");
          return (reader) => traffic(reader, checked);
        },
        (result) => herald.emit(Event.GetTraffic, given, result),
      ),

    GetReport: (given: unknown, callback?: unknown) =>
      read(callback, () => {
        const checked = params.reportParams(given, "GetReport's parameters");
        return (reader) => report(reader, checked);
      }),

    GetBreakdown: (given: unknown, callback?: unknown) =>
      read(callback, () => {
        const checked = params.breakdownParams(given, "GetBreakdown's parameters");
        return (reader) => breakdown(reader, checked);
      }),

    GetUnusedRoutes: (given: unknown, callback?: unknown) =>
      read(callback, () => {
        const checked = params.unusedRoutesParams(given, "GetUnusedRoutes's parameters");
        const routes = core.routes.countedRoutes(checked.App);
        return (reader) => unusedRoutes(reader, routes, checked, core.routes.since ?? Date.now());
      }),

    Watch(rule: unknown) {
      const watcher = new Watcher(core, params.watchRule(rule, "Watch's rule"));
      watchers.add(watcher);
      watcher.start();
      return (): void => {
        watcher.stop();
        watchers.delete(watcher);
      };
    },

    ImportLegacy(first?: unknown, second?: unknown) {
      const [given, callback] = typeof first === 'function' ? [undefined, first] : [first, second];
      return deliver(herald, Event.Error, callback, async () => {
        const options = params.importOptions(given, "ImportLegacy's options");
        if (!core.connection) throw notSetUp();
        return importLegacy(core.connection, options, zoneOr(options.TimeZone)).catch((error) => {
          throw coded(error, 'TC_IMPORT_FAILED', 'The import stopped, and can be run again');
        });
      });
    },

    TruncateTime(unit: unknown, time: unknown, modifier?: unknown, zone?: unknown): Date {
      return new Date(
        truncate(
          timeUnit(unit, "TruncateTime's unit"),
          date(typeof time === 'number' ? new Date(time) : time, "TruncateTime's time").getTime(),
          withDefault(anyInteger, 0)(modifier, "TruncateTime's modifier"),
          zoneOr(optional(timeZone)(zone, "TruncateTime's zone")),
        ),
      );
    },

    Flush: (callback?: unknown) =>
      deliver(herald, Event.RequestError, callback, () => core.flush()),

    Close(callback?: unknown) {
      for (const watcher of watchers) watcher.stop();
      watchers.clear();
      // `process.on('SIGTERM', Close)` passes the signal's name.
      return deliver(
        herald,
        Event.RequestError,
        typeof callback === 'function' ? callback : undefined,
        () => core.close(),
      );
    },

    Stats: (): CounterStats => ({
      Pending: core.buffer.pending,
      Dropped: core.flusher.dropped,
      FailedFlushes: core.flusher.failedFlushes,
      LastFlush: core.flusher.lastFlush === undefined ? null : new Date(core.flusher.lastFlush),
    }),
  };

  registerCore(emitter, core);
  return Object.assign(emitter, members) as Counter;
}
