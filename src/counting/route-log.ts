import { type DeclaredRoute, declaredRoutes } from '../express/declared-routes.js';
import { type App, handlerOf, type Layer, type Router } from '../express/internals.js';
import type { CountedRoute } from '../reports/unused.js';
import type { RouteNote } from '../store/store.js';
import { ensure, groupBy } from '../support/collections.js';
import { floorTo, MINUTE_MS } from '../time/units.js';

type Role = { kind: 'all' } | { kind: 'traffic'; alias: string | undefined };

/**
 * Keeps what counts alone cannot show, so that a live route is never taken for unused: which routes
 * have a counter, since when, and when one ran without being counted under its own name.
 */
export class RouteLog {
  /** When the first counting middleware was made. */
  since: number | undefined = undefined;
  readonly #roles = new WeakMap<object, Role>();
  readonly #knownRoots = new WeakSet<Router>();
  #newRoots: Router[] = [];
  #notes = new Map<string, RouteNote>();
  /** Per name and method, the minute that the store last heard of. */
  readonly #reported = new Map<string, Map<string, number>>();

  constructor(private readonly onChange: () => void) {}

  get changed(): boolean {
    return this.#notes.size > 0;
  }

  register(middleware: object, role: Role): void {
    this.since ??= Date.now();
    this.#roles.set(middleware, role);
  }

  /** An app that has had a request is complete, so the next flush lists its routes. */
  noteApp(root: Router | undefined): void {
    if (!root || this.#knownRoots.has(root)) return;
    this.#knownRoots.add(root);
    this.#newRoots.push(root);
  }

  noteRun(name: string, method: string, now: number): void {
    const reported = ensure(this.#reported, name, () => new Map<string, number>());
    const minute = floorTo(now, MINUTE_MS);
    if (reported.get(method) === minute) return;
    reported.set(method, minute);
    this.#note(name).lastRun[method] = now;
    this.onChange();
  }

  take(): RouteNote[] {
    for (const root of this.#newRoots.splice(0)) {
      try {
        for (const { path } of this.countedRoutes(root)) this.#note(path);
      } catch {
        // An app that cannot be listed must not hold up its counts; GetUnusedRoutes reports it.
      }
    }
    const notes = [...this.#notes.values()];
    this.#notes = new Map();
    return notes;
  }

  /** Leaves out routes with an unknown mount, since their counts cannot be told apart. */
  countedRoutes(host: App | Router): CountedRoute[] {
    const routes = declaredRoutes(host).filter(({ node }) => node.exact);
    const counted: CountedRoute[] = [];
    for (const [path, sameName] of groupBy(routes, ({ node }) => node.name)) {
      for (const method of new Set(sameName.map((route) => route.method))) {
        const names = sameName
          .filter((route) => route.method === method || route.method === 'ALL')
          .flatMap((route) => this.#namesCounted(route));
        if (names.length > 0) counted.push({ path, method, names: [...new Set([path, ...names])] });
      }
    }
    return counted;
  }

  #namesCounted({ node, middleware, handlers }: DeclaredRoute): string[] {
    const counts = (layer: Layer, place: string): string[] => {
      const role = this.#roles.get(handlerOf(layer));
      if (role?.kind === 'all') return [node.name];
      // A counter on a whole section says nothing about one route in it.
      return role && place === node.name ? [role.alias ?? place] : [];
    };
    return [
      ...middleware.flatMap((each) => counts(each.layer, each.node.name)),
      ...handlers.flatMap((layer) => counts(layer, node.name)),
    ];
  }

  #note(name: string): RouteNote {
    return ensure(this.#notes, name, () => ({
      name,
      since: this.since ?? Date.now(),
      lastRun: {},
    }));
  }
}
