import { instrumentExpress } from './express/instrument.js';
import type { Counter } from './facade/counter.js';
import { createCounter } from './facade/create-counter.js';

instrumentExpress();

const TrafficCounter: Counter = createCounter();

export default TrafficCounter;

export const {
  Setup,
  CountTraffic,
  CountAll,
  GetPaths,
  GetTraffic,
  GetReport,
  GetBreakdown,
  GetUnusedRoutes,
  Watch,
  ImportLegacy,
  TruncateTime,
  Flush,
  Close,
  Stats,
  Create,
} = TrafficCounter;

export type { CountAllOptions } from './counting/count-all.js';
export type { CountTrafficOptions } from './counting/count-traffic.js';
export type { CounterStats } from './engine/engine.js';
export type { SetupOptions } from './engine/settings.js';
export type { UnusedRoutesParams } from './facade/arguments.js';
export type { Counter } from './facade/counter.js';
export { Event } from './facade/events.js';
export type { Alert, WatchRule } from './reports/alert-rules.js';
export type { BreakdownParams, BreakdownValue } from './reports/breakdown.js';
export type { ReportParams, ReportRow } from './reports/report.js';
export type { TrafficParams, TrafficPoint } from './reports/traffic.js';
export type { UnusedRoute } from './reports/unused.js';
export type { ImportOptions, ImportResult } from './store/import-legacy.js';
export { MemoryStore } from './store/open.js';
export type { CodedError } from './support/errors.js';
export { TimeUnit } from './time/units.js';
