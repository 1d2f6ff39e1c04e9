import {
  type App,
  type Layer,
  markUnwrapped,
  type Router,
  routerOf,
} from '../express/internals.js';
import {
  hasRouteRuns,
  recordRouteRuns,
  replayRouteRuns,
  watchRouteRuns,
} from '../express/route-runs.js';
import type { RoutingState } from '../express/routing-state.js';
import type { RouteInventory } from '../reports/unused.js';
import type { RouteNote } from '../store/store.js';
import { storedMethod } from '../store/sums.js';
import { ensure } from '../support/collections.js';
import { type CounterRole, takeInventory } from './route-inventory.js';

/** Stores apps' routes. It is told once of each app that has had a request, and of each flush. */
export interface InventoryPublisher {
  addRoot(root: Router): void;
  flushing(): void;
}

/**
 * Keeps what counts alone cannot show, so that a live route is never taken for unused: which routes
 * have a counter, since when, and when one ran without being counted under its own name.
 *
 * Every run is noted as it starts, and a counter takes the note back when it counts the request.
 * So no way around a counter loses a run, and ordinary requests cost no write.
 */
export class RouteLog {
  #firstRegisteredAt: number | undefined = undefined;
  /** By middleware, or by the layer whose code was seen to call one. */
  readonly #roles = new WeakMap<object, CounterRole>();
  readonly #knownRoots = new WeakSet<Router>();
  readonly #rootsToList = new Set<Router>();
  /** Names whose runs are not worth a write, since no counter stands in front of them. */
  readonly #uncounted = new Set<string>();
  readonly #countedNames = new Set<string>();
  /** Those of the latest request, which spare the next one its look-ups. */
  #lastRoot: Router | undefined = undefined;
  #lastCountAllLayer: Layer | undefined = undefined;
  #notes = new Map<string, RouteNote>();
  #recorder = { closed: false };

  constructor(
    private readonly onChange: () => void,
    private readonly publisher?: InventoryPublisher,
  ) {}

  get changed(): boolean {
    return this.#notes.size > 0;
  }

  register(middleware: object, role: CounterRole, recorder: { readonly closed: boolean }): void {
    this.#firstRegisteredAt ??= Date.now();
    this.#recorder = recorder;
    this.#roles.set(markUnwrapped(middleware), role);
    recordRouteRuns();
  }

  /** An app that has had a request is complete, so the next flush lists its routes. */
  noteApp(root: Router | undefined): void {
    if (root === this.#lastRoot) return;
    this.#lastRoot = root;
    if (!root || this.#knownRoots.has(root)) return;
    this.#knownRoots.add(root);
    this.#rootsToList.add(root);
    watchRouteRuns(root, (name, method, at) => this.#noteRun(name, method, at));
    this.publisher?.addRoot(root);
  }

  /** Learns where `CountAll` sits from a request, since any function may be wrapped around it. */
  noteCountAll({ root, step }: RoutingState): void {
    if (root === this.#lastRoot && step?.layer === this.#lastCountAllLayer) return;
    this.noteApp(root);
    this.#lastCountAllLayer = step?.layer;
    if (!root || !step?.layer || this.#roles.has(step.layer)) return;
    this.#roles.set(step.layer, { kind: 'all' });
    this.#rootsToList.add(root);
  }

  /** The count shows that the route ran, which makes a note of that needless. */
  noteCounted(name: string, method: string): void {
    const note = this.#notes.size > 0 ? this.#notes.get(name) : undefined;
    if (!note) return;
    delete note.lastRun[method];
    if (Object.keys(note.lastRun).length === 0) this.#notes.delete(name);
  }

  take(): RouteNote[] {
    this.publisher?.flushing();
    for (const root of this.#rootsToList) {
      try {
        for (const { path } of this.#list(root).counted) this.#note(path);
      } catch {
        // An app that cannot be listed must not hold up its counts; GetUnusedRoutes reports it.
      }
    }
    this.#rootsToList.clear();
    const notes = [...this.#notes.values()].filter(({ name }) => this.#isWorthNoting(name));
    this.#notes = new Map();
    return notes;
  }

  /** The app's routes: those whose use this counter can vouch for, and the others with the reason. */
  inventory(host: App | Router): RouteInventory {
    const root = routerOf(host);
    // Routes may have run although no request has reached a counter yet.
    if (root && hasRouteRuns(root)) this.noteApp(root);
    return root ? this.#list(root) : { since: this.#since, counted: [], leftOut: [] };
  }

  #list(root: Router): RouteInventory {
    const inventory = takeInventory(root, this.#roles, this.#since);
    const names = inventory.counted.flatMap((route) => route.names);
    // A counter may come to light late, and its routes' runs were not noted until then.
    const missed = new Set(names.filter((name) => !this.#isWorthNoting(name)));
    for (const name of names) this.#countedNames.add(name);
    for (const { path, reason } of inventory.leftOut)
      if (reason === 'no-counter') this.#uncounted.add(path);
    if (missed.size > 0)
      replayRouteRuns(root, (name, method, at) => {
        if (missed.has(name)) this.#noteRun(name, method, at);
      });
    return inventory;
  }

  get #since(): number {
    return this.#firstRegisteredAt ?? Date.now();
  }

  #noteRun(name: string, method: string, at: number): void {
    if (this.#rootsToList.size === 0 && !this.#isWorthNoting(name)) return;
    this.#note(name).lastRun[storedMethod(method)] = at;
    if (!this.#recorder.closed) this.onChange();
  }

  #isWorthNoting(name: string): boolean {
    return this.#countedNames.has(name) || !this.#uncounted.has(name);
  }

  #note(name: string): RouteNote {
    return ensure(this.#notes, name, () => ({
      name,
      since: this.#since,
      lastRun: {},
    }));
  }
}
