export { assertNoDrift } from './assert.js';
export { type DriftOptions, driftReport } from './drift-report.js';
export type { DriftReport } from './report.js';
