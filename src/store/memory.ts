import { ensure } from '../support/collections.js';
import type { CodedError } from '../support/errors.js';
import { MINUTE_MS } from '../time/units.js';
import { addDelta, emptyDelta, keepLatest } from './delta.js';
import {
  type Batch,
  type BreakdownQuery,
  type BreakdownRow,
  type Delta,
  OTHER,
  type Refusal,
  type RouteNote,
  type SeriesKey,
  type SeriesRecord,
  type State,
  type Store,
  type StoredDimension,
  type SumQuery,
  type SumRow,
  type Window,
} from './store.js';
import { addTo, sumOf } from './sums.js';

const sourceKey = ({ unit, name }: SeriesKey): string => `${unit} ${name}`;

/** The store behind the public `MemoryStore`. */
export class InMemory implements Store {
  readonly #buckets = new Map<string, Delta>();
  readonly #paths = new Map<string, SeriesRecord>();
  readonly #routes = new Map<string, RouteNote>();
  readonly #states = new Map<string, State>();
  readonly #sequences = new Map<string, number>();
  #sweptAt = 0;

  async verify(): Promise<void> {}

  async prepare(): Promise<CodedError[]> {
    return [];
  }

  async write({ writer, sequence, deltas, routes, maxValues }: Batch): Promise<Refusal[]> {
    if (sequence <= (this.#sequences.get(writer) ?? 0)) return [];
    this.#sequences.set(writer, sequence);
    for (const delta of deltas) this.#add(delta, maxValues);
    for (const { name, since, lastRun } of routes) {
      const note = ensure(this.#routes, name, () => ({ name, since, lastRun: {} }));
      note.since = Math.min(note.since, since);
      keepLatest(note.lastRun, lastRun);
    }
    this.#sweep();
    return [];
  }

  async retire(writer: string): Promise<void> {
    this.#sequences.delete(writer);
  }

  async paths(name: string | undefined): Promise<SeriesRecord[]> {
    return [...this.#paths.values()].filter((path) => name === undefined || path.name === name);
  }

  async routeNotes(): Promise<RouteNote[]> {
    return [...this.#routes.values()];
  }

  async sum({ window, sources, latency, byName, byTime }: SumQuery): Promise<SumRow[]> {
    const rows = new Map<string, SumRow>();
    for (const bucket of this.#within(window, sources)) {
      if (Object.keys(bucket.counts).length === 0) continue;
      const name = byName ? bucket.name : undefined;
      const start =
        byTime === 'bucket' ? bucket.start : byTime?.findLast((edge) => edge <= bucket.start);
      const { sums } = ensure(rows, `${start} ${name}`, () => ({ name, start, sums: {} }));
      addTo(sums, bucket.counts);
      if (latency) addTo(sums, bucket.latency);
    }
    return [...rows.values()];
  }

  async breakdownSources(dimension: string, window: Window): Promise<SeriesKey[]> {
    const sources = this.#within(window)
      .filter(({ breakdowns }) => breakdowns.some((each) => each.dimension === dimension))
      .map(({ name, unit }) => ({ name, unit }));
    return [...new Map(sources.map((source) => [sourceKey(source), source])).values()];
  }

  async dimensions(name: string, window: Window): Promise<StoredDimension[]> {
    const found = this.#within(window)
      .filter((bucket) => bucket.name === name)
      .flatMap(({ unit, breakdowns }) => breakdowns.map(({ dimension }) => ({ dimension, unit })));
    return [...new Map(found.map((each) => [`${each.unit} ${each.dimension}`, each])).values()];
  }

  async breakdown(query: BreakdownQuery): Promise<BreakdownRow[]> {
    const rows = new Map<string, BreakdownRow>();
    for (const bucket of this.#within(query.window, query.sources)) {
      const breakdown = bucket.breakdowns.find((each) => each.dimension === query.dimension);
      if (!breakdown) continue;
      const name = query.byName ? bucket.name : undefined;
      const add = (value: string, views: number): void => {
        ensure(rows, JSON.stringify([name, value]), () => ({ name, value, views: 0 })).views +=
          views;
      };
      add(OTHER, sumOf(breakdown.total, query.keys));
      for (const [value, sums] of breakdown.values) {
        add(value, sumOf(sums, query.keys));
        add(OTHER, -sumOf(sums, query.keys));
      }
    }
    return (
      [...rows.values()]
        .filter((row) => row.views > 0)
        // By bytes, as MongoDB orders text.
        .sort((a, b) => b.views - a.views || Buffer.from(a.value).compare(Buffer.from(b.value)))
        .slice(0, query.limit)
    );
  }

  async states(keyPrefix: string): Promise<State[]> {
    return [...this.#states.values()].filter(({ key }) => key.startsWith(keyPrefix));
  }

  async swapState({ key, version, json }: State): Promise<boolean> {
    if ((this.#states.get(key)?.version ?? 0) !== version) return false;
    this.#states.set(key, { key, version: version + 1, json });
    return true;
  }

  #add(delta: Delta, maxValues: number): void {
    const { name, unit, start, expires, seen } = delta;
    const bucket = ensure(this.#buckets, `${start} ${sourceKey(delta)}`, () => emptyDelta(delta));
    addDelta(bucket, delta, maxValues);

    if (!seen) return;
    const path = ensure(this.#paths, sourceKey(delta), () => {
      return { name, unit, expires, firstSeen: seen.first, lastSeen: {} };
    });
    path.expires = Math.max(path.expires, expires);
    path.firstSeen = Math.min(path.firstSeen, seen.first);
    keepLatest(path.lastSeen, seen.last);
  }

  #within({ from, to, now }: Window, sources?: SeriesKey[]): Delta[] {
    const wanted = sources && new Set(sources.map(sourceKey));
    return [...this.#buckets.values()].filter(
      (bucket) =>
        bucket.start >= from &&
        bucket.start <= to &&
        bucket.expires > now &&
        (wanted?.has(sourceKey(bucket)) ?? true),
    );
  }

  #sweep(): void {
    const now = Date.now();
    if (Math.abs(now - this.#sweptAt) < MINUTE_MS) return;
    this.#sweptAt = now;
    for (const [key, bucket] of this.#buckets) if (bucket.expires <= now) this.#buckets.delete(key);
  }
}
