import type { Counter } from './api.js';
import { createCounter } from './counter.js';
import { instrumentExpress } from './express/instrument.js';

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

export type { Counter, CounterStats } from './api.js';
export type { CountAllOptions } from './counting/count-all.js';
export type { CountTrafficOptions } from './counting/count-traffic.js';
export type { CodedError } from './errors.js';
export { Event } from './events.js';
export type { UnusedRoutesParams } from './params.js';
export type { Alert, WatchRule } from './reports/alert-rules.js';
export type { BreakdownParams, BreakdownValue } from './reports/breakdown.js';
export type { ReportParams, ReportRow } from './reports/report.js';
export type { TrafficParams, TrafficPoint } from './reports/traffic.js';
export type { UnusedRoute } from './reports/unused.js';
export type { SetupOptions } from './settings.js';
export type { ImportOptions, ImportResult } from './store/import-legacy.js';
export { MemoryStore } from './store/open.js';
export { TimeUnit } from './time/units.js';
