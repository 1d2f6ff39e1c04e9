import { onTestFinished, vi } from 'vitest';
import { Create, MemoryStore, TimeUnit } from '../../src/index.js';
import { freshDb, mongoUri } from './mongo.js';

/** For `describe.each`: `open()` gives an empty store to pass to `Setup`. */
export const stores = [
  { store: 'memory', open: () => new MemoryStore() },
  ...(mongoUri ? [{ store: 'MongoDB', open: () => freshDb() }] : []),
];

/** A counter that is set up, and closes after the test. `heard` collects its errors and warnings. */
export async function freshCounter(store = new MemoryStore(), options = {}) {
  const counter = Create();
  counter.heard = [];
  for (const event of ['error', 'RequestError', 'ReportError', 'Warning']) {
    counter.on(event, (error) => counter.heard.push(error));
  }
  onTestFinished(() => counter.Close().catch(() => {}));
  await counter.Setup(store, { TimeZone: 'UTC', ...options });
  return counter;
}

export const codes = (counter) => [...new Set(counter.heard.map((error) => error.code))];

/** A window that holds whatever a test has just counted. */
export const RECENT = { TimeUnit: TimeUnit.Hour, Length: 2 };

/** Name to views, over all methods. */
export async function viewsByPath(counter, window = RECENT) {
  const views = {};
  for (const { Path, Views } of await counter.GetReport(window))
    views[Path] = (views[Path] ?? 0) + Views;
  return views;
}

/** Sets `Date` alone, until the test ends. Use future dates with MongoDB, whose TTL clock is real. */
export function setClock(time) {
  vi.setSystemTime(new Date(time));
  onTestFinished(() => vi.useRealTimers());
}

/** `'name status'` to views, over all methods. */
export async function viewsByOutcome(counter) {
  const outcomes = {};
  for (const { Path, Statuses } of await counter.GetReport(RECENT))
    for (const [status, views] of Object.entries(Statuses))
      outcomes[`${Path} ${status}`] = (outcomes[`${Path} ${status}`] ?? 0) + views;
  return outcomes;
}

export async function unusedIn(counter, App) {
  const routes = await counter.GetUnusedRoutes({ App, ...RECENT });
  return routes.map(({ Method, Path }) => `${Method} ${Path}`);
}
