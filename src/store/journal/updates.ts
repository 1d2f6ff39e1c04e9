import { ensure } from '../../support/collections.js';
import { forEachSliced } from '../../support/time-slice.js';
import type { Stored, Update } from '../documents.js';
import {
  breakdownId,
  bucketId,
  errorId,
  type Id,
  pathId,
  releaseId,
  releaseRouteId,
  rollupId,
  routeId,
  type SeriesKey,
  unitsId,
} from '../ids.js';
import type { LastSeen } from '../store.js';
import { addTo, type BreakdownFields, isViewsKey, isZero } from '../sums.js';
import {
  type BreakdownGain,
  type BucketGain,
  type Counts,
  type Gains,
  noCounts,
  type Period,
} from './gains.js';
import { changeValues } from './top-values.js';

/** One document's share of a fold. The update is built when its turn comes, to save memory. */
export interface Change {
  /** Roughly how many fields it writes. */
  size: number;
  /** A breakdown's update depends on what its document holds. */
  needs?: Id;
  update(stored?: Stored<BreakdownFields>): Update;
}

interface Rollup extends Counts {
  id: Id;
  intactUntil: number;
  expires: number;
}

/** A document appears once, since a second update of the same fold would be turned away. */
export async function changesOf(
  gains: Gains,
  fold: number,
  mayLackPaths: boolean,
): Promise<Change[]> {
  // What says where counts are goes first, so that a read finds all that is stored.
  const changes = [...unitsUpdates(gains), ...errorUpdates(gains)].map(ready);
  const rollups = new Map<string, Rollup>();

  await forEachSliced(gains.buckets.values(), (gain) => {
    const { seen } = gain;
    if (seen) changes.push({ size: 3, update: () => pathUpdate(gain, seen) });
    else if (mayLackPaths) changes.push(...restoredPath(gain).map(ready));
    for (const [name, breakdown] of gain.breakdowns)
      changes.push(breakdownChange(gain, name, breakdown, fold));
    // A duration alone is a rounding error of requests that moved on.
    if (isZero(gain.counts)) return;
    changes.push(countsChange(gain, fold, () => ({ id: bucketId(gain), ...expiring(gain) })));
    addToRollup(rollups, gain);
  });

  await forEachSliced(rollups.values(), (rollup) => {
    const { id, intactUntil } = rollup;
    const min = { intactUntil: new Date(intactUntil) };
    changes.push(countsChange(rollup, fold, () => ({ id, min, ...expiring(rollup) })));
  });
  for (const [release, gain] of gains.releases) {
    await forEachSliced(gain.routes, ([name, counts]) => {
      if (!isZero(counts.counts))
        changes.push(countsChange(counts, fold, () => ({ id: releaseRouteId(release, name) })));
    });
    const add = new Map([['views', gain.views]]);
    changes.push(ready({ id: releaseId(release), add, fold, ...seenIn(gain) }));
  }
  for (const { name, since, lastRun } of gains.routes.values()) {
    const [min, max] = [{ since: new Date(since) }, dates('lastRun', lastRun)];
    changes.push({ size: 2, update: () => ({ id: routeId(name), min, max }) });
  }
  return changes;
}

/** Needs no fold number, since `min` and `max` can be repeated. */
export function pathUpdate(
  key: SeriesKey & { expires: number },
  seen: { first: number; last: LastSeen },
): Update {
  const max = { countsExpire: new Date(key.expires), ...dates('lastSeen', seen.last) };
  return { id: pathId(key), min: { firstSeen: new Date(seen.first) }, max };
}

/** Makes a path's record if it is missing, and leaves one that exists alone. */
function restoredPath(gain: BucketGain): Update[] {
  const methods = Object.keys(gain.counts).filter(
    (key) => isViewsKey(key) && Number(gain.counts[key]) > 0,
  );
  const lastSeen = Object.fromEntries(methods.map((method) => [method, new Date(gain.until)]));
  const initial = {
    firstSeen: new Date(gain.since),
    lastSeen,
    countsExpire: new Date(gain.expires),
  };
  return methods.length > 0 ? [{ id: pathId(gain), initial }] : [];
}

function unitsUpdates({ units }: Gains): Update[] {
  return Array.from(units.values(), (gain) => {
    const { min, max } = seenIn(gain);
    const id = unitsId(gain.units, gain.breakdown);
    return {
      id,
      min,
      max: { ...max, countsExpire: new Date(gain.expires), answered: Number(gain.answered) },
    };
  });
}

function errorUpdates({ errors }: Gains): Update[] {
  return Array.from(errors.values(), (error) => {
    const { id, text, release = null } = error;
    const { min, max } = seenIn({ since: error.firstSeen, until: error.lastSeen });
    const made = text ? { initial: { ...text, firstRelease: release } } : { existing: true };
    return { id: errorId(id), ...made, min, max: { ...max, expires: new Date(error.expires) } };
  });
}

function breakdownChange(
  bucket: BucketGain,
  name: string,
  gain: BreakdownGain,
  fold: number,
): Change {
  const id = breakdownId(bucket, name);
  return {
    // The document may hold many more values than it gains.
    size: 10 + 3 * gain.values.size,
    needs: id,
    update: (stored) => ({
      id,
      ...changeValues(stored, gain),
      ...expiring(bucket),
      fold,
      // Had it expired since, positions would make an object of `values`.
      existing: stored !== undefined,
    }),
  };
}

function countsChange(gain: Counts, fold: number, rest: () => Update): Change {
  const size = 2 + Object.keys(gain.counts).length + Object.keys(gain.latency).length;
  return { size, update: () => ({ ...rest(), add: increments(gain), fold }) };
}

function addToRollup(rollups: Map<string, Rollup>, gain: BucketGain): void {
  const id = rollupId(gain);
  if (!id) return;
  const { expires } = gain;
  const key = `${gain.unit} ${Number(id.start)} ${gain.units}\n${gain.name}`;
  const rollup = ensure(rollups, key, () => ({ id, intactUntil: expires, expires, ...noCounts() }));
  rollup.intactUntil = Math.min(rollup.intactUntil, expires);
  rollup.expires = Math.max(rollup.expires, expires);
  addTo(rollup.counts, gain.counts);
  addTo(rollup.latency, gain.latency);
}

/** Paths by key. A fold needs thousands, and one that is built afresh must be hashed afresh. */
const PATHS = { counts: new Map<string, string>(), latency: new Map<string, string>() };

function increments(gain: Counts): Map<string, number> {
  const add = new Map<string, number>();
  for (const field of ['counts', 'latency'] as const) {
    for (const [key, amount] of Object.entries(gain[field])) {
      if (amount !== 0)
        add.set(
          ensure(PATHS[field], key, () => `${field}.${key}`),
          amount,
        );
    }
  }
  return add;
}

function ready(update: Update): Change {
  return { size: 10, update: () => update };
}

function expiring({ expires }: { expires: number }): Pick<Update, 'max'> {
  return { max: { expires: new Date(expires) } };
}

function seenIn({ since, until }: Period): Required<Pick<Update, 'min' | 'max'>> {
  return { min: { firstSeen: new Date(since) }, max: { lastSeen: new Date(until) } };
}

function dates(field: string, times: LastSeen): Record<string, Date> {
  return Object.fromEntries(
    Object.entries(times).map(([method, time]) => [`${field}.${method}`, new Date(time)]),
  );
}
