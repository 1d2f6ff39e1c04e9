import { METHODS } from 'node:http';
import { ensure } from '../support/collections.js';
import { floorTo, MINUTE_MS } from '../time/units.js';
import { type Request, type Router, readField } from './internals.js';
import type { RouteNode } from './route-node.js';

export type RunListener = (name: string, method: string, at: number) => void;

/** An app that declares routes while it serves must not grow the record without end. */
const MAX_NAMES = 100_000;

/** When each route of one app last ran, to the minute, whether or not a counter saw the request. */
class RouteRuns {
  readonly listeners = new Set<RunListener>();
  readonly times = new Map<string, Map<string, number>>();

  add(name: string, method: string, now: number): void {
    const before = this.times.get(name)?.get(method);
    if (before !== undefined && floorTo(before, MINUTE_MS) === floorTo(now, MINUTE_MS)) return;
    if (this.times.size === MAX_NAMES) this.times.clear();
    // Middleware can set any text as the method.
    if (METHODS.includes(method)) ensure(this.times, name, () => new Map()).set(method, now);
    for (const listener of this.listeners) listener(name, method, now);
  }
}

const runsByRoot = new WeakMap<Router, RouteRuns>();
let wanted = false;

/** Starts the record. A process without a counter does not pay for it. */
export function recordRouteRuns(): void {
  wanted = true;
}

export function noteRouteRun(root: Router, node: RouteNode, req: Request): void {
  if (!wanted) return;
  const method = readField(req, 'method');
  const now = Date.now();
  const minute = Math.floor(now / MINUTE_MS);
  const noted = node.notedRun;
  if (noted?.minute === minute && noted.method === method && noted.root === root) return;
  node.notedRun = { root, method, minute };
  runsOf(root).add(node.name, method, now);
}

function runsOf(root: Router): RouteRuns {
  let runs = runsByRoot.get(root);
  if (!runs) {
    runs = new RouteRuns();
    runsByRoot.set(root, runs);
  }
  return runs;
}

export function hasRouteRuns(root: Router): boolean {
  return runsByRoot.has(root);
}

/** Tells `listener` of the app's runs so far, and then of each route's first run in every minute. */
export function watchRouteRuns(root: Router, listener: RunListener): void {
  runsOf(root).listeners.add(listener);
  replayRouteRuns(root, listener);
}

/** Tells `listener` when each of the app's routes last ran. */
export function replayRouteRuns(root: Router, listener: RunListener): void {
  for (const [name, methods] of runsOf(root).times)
    for (const [method, at] of methods) listener(name, method, at);
}
