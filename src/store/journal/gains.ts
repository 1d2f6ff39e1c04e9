import { ensure } from '../../support/collections.js';
import type { BucketKey } from '../ids.js';
import type { LastSeen, RouteNote } from '../store.js';
import { addTo, binKey, durationKey, noSums, type Sums, statusKey, VIEWS } from '../sums.js';
import { isRepeat } from '../unit-set.js';
import type { CountRow, Entry, ErrorNote, Group, ValueRow } from './entry.js';

export interface Counts {
  /** Views and statuses. */
  counts: Sums;
  /** Histogram bins and total duration. */
  latency: Sums;
}

export interface BreakdownGain {
  total: Sums;
  values: Map<string, Sums>;
  maxValues: number;
}

/** What one name gained in one bucket. */
export interface BucketGain extends BucketKey, Counts, Period {
  units: string;
  expires: number;
  breakdowns: Map<string, BreakdownGain>;
  seen: { first: number; last: LastSeen } | undefined;
}

export interface Period {
  since: number;
  until: number;
}

export interface UnitsGain extends Period {
  units: string;
  breakdown: string | undefined;
  expires: number;
  /** Whether a request has ended in this set, and not only passed through it. */
  answered: boolean;
}

export interface ReleaseGain extends Period {
  views: number;
  routes: Map<string, Counts>;
}

/** The sum of journal entries. The same entries, in the same order, give the same order here. */
export class Gains {
  readonly buckets = new Map<string, BucketGain>();
  readonly units = new Map<string, UnitsGain>();
  readonly routes = new Map<string, RouteNote>();
  readonly releases = new Map<string, ReleaseGain>();
  readonly errors = new Map<string, ErrorNote & { release: string | undefined }>();

  add({ groups, routes = [], errors = [], maxValues, release }: Entry): void {
    for (const group of groups) {
      if (group.counts.length > 0) this.#noteUnits(group, undefined);
      for (const breakdown of new Set(group.values.map((row) => row[1])))
        this.#noteUnits(group, breakdown);
      for (const row of group.counts) this.#addCounts(group, row);
      for (const row of group.values) this.#addValues(group, row, maxValues);
      if (release !== undefined && group.counts.length > 0) this.#addToRelease(group, release);
    }
    for (const { name, since, lastRun } of routes) {
      const note = ensure(this.routes, name, () => ({ name, since, lastRun: {} }));
      note.since = Math.min(note.since, since);
      keepLatest(note.lastRun, lastRun);
    }
    for (const error of errors) {
      const known = this.errors.get(error.id);
      const first = known && known.firstSeen <= error.firstSeen ? known : { ...error, release };
      first.lastSeen = Math.max(known?.lastSeen ?? 0, error.lastSeen);
      first.expires = Math.max(known?.expires ?? 0, error.expires);
      first.text ??= known?.text ?? error.text;
      this.errors.set(error.id, first);
    }
  }

  #addCounts(group: Group, row: CountRow): void {
    const [name, method, , , , , seen] = row;
    for (const bucket of this.#bucketsOf(group, name)) {
      addRow(bucket, row);
      if (!seen) continue;
      bucket.seen ??= { first: seen[0], last: {} };
      bucket.seen.first = Math.min(bucket.seen.first, seen[0]);
      keepLatest(bucket.seen.last, { [method]: seen[1] });
    }
  }

  #addValues(group: Group, [name, breakdown, total, values]: ValueRow, maxValues: number): void {
    for (const { breakdowns } of this.#bucketsOf(group, name)) {
      const gain = ensure(breakdowns, breakdown, () => ({
        total: {},
        values: new Map(),
        maxValues,
      }));
      gain.maxValues = Math.max(gain.maxValues, maxValues);
      addTo(gain.total, total);
      for (const [value, counts] of values)
        addTo(
          ensure(gain.values, value, () => ({})),
          counts,
        );
    }
  }

  #addToRelease(group: Group, name: string): void {
    const { since, until } = group;
    const release = ensure(this.releases, name, () => ({
      since,
      until,
      views: 0,
      routes: new Map(),
    }));
    widen(release, group);
    for (const row of group.counts) {
      addRow(ensure(release.routes, row[0], noCounts), row);
      if (!isRepeat(group.units)) release.views += row[2];
    }
  }

  #noteUnits(group: Group, breakdown: string | undefined): void {
    const { units, since, until } = group;
    const key = JSON.stringify([units, breakdown]);
    const gain = ensure(this.units, key, () => ({
      units,
      breakdown,
      since,
      until,
      expires: 0,
      answered: false,
    }));
    gain.answered ||=
      breakdown === undefined
        ? group.counts.some(([, , , , statuses]) => statuses.length > 0)
        : group.values.some(([, name, total]) => name === breakdown && hasStatus(total));
    widen(gain, group);
    gain.expires = Math.max(gain.expires, ...group.buckets.map(([, , expires]) => expires));
  }

  #bucketsOf(group: Group, name: string): BucketGain[] {
    const { units, buckets, since, until } = group;
    return buckets.map(([unit, start, expires]) => {
      const gain = ensure(this.buckets, `${unit} ${start} ${units}\n${name}`, () => {
        const breakdowns = new Map<string, BreakdownGain>();
        const { counts, latency } = noCounts();
        const seen = undefined;
        return {
          name,
          unit,
          units,
          start,
          expires,
          since,
          until,
          counts,
          latency,
          breakdowns,
          seen,
        };
      });
      gain.expires = Math.max(gain.expires, expires);
      widen(gain, group);
      return gain;
    });
  }
}

export function noCounts(): Counts {
  return { counts: noSums(), latency: noSums() };
}

function addRow({ counts, latency }: Counts, row: CountRow): void {
  const [, method, views, microseconds, statuses, bins] = row;
  add(counts, method, views);
  add(latency, durationKey(method), microseconds / 1000);
  for (let at = 0; at < statuses.length; at += 2)
    add(counts, statusKey(method, statuses[at] as number), statuses[at + 1] as number);
  for (let at = 0; at < bins.length; at += 2)
    add(latency, binKey(method, bins[at] as number), bins[at + 1] as number);
}

function add(sums: Sums, key: string, amount: number): void {
  sums[key] = (sums[key] ?? 0) + amount;
}

function hasStatus(total: Sums): boolean {
  return Object.entries(total).some(([key, count]) => key !== VIEWS && count > 0);
}

function widen(period: Period, { since, until }: Period): void {
  period.since = Math.min(period.since, since);
  period.until = Math.max(period.until, until);
}

function keepLatest(target: LastSeen, times: LastSeen): void {
  for (const [method, time] of Object.entries(times))
    target[method] = Math.max(target[method] ?? time, time);
}
