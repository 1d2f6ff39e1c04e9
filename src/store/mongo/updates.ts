import type { Document } from 'mongodb';
import { ensure, groupBy, increment } from '../../support/collections.js';
import { addDelta, emptyDelta } from '../delta.js';
import type { Batch, BucketKey, Delta, LastSeen, RouteNote } from '../store.js';
import { breakdownUpdate } from './breakdown-update.js';
import { bucketId, type Id, pathId, rollupId, routeId } from './format.js';
import { markField, unmarked } from './marks.js';
import type { Update } from './send.js';

/** Generous sizes in BSON: a statement without its name and sums, and one sum. */
const STATEMENT_BYTES = 400;
const FIELD_BYTES = 50;

/**
 * The updates for some of a batch's deltas. All deltas of one name must come in one call: a
 * document takes a single update per batch, since a second would meet the first one's mark.
 */
export function deltaUpdates(deltas: Delta[], batch: Batch): Update[] {
  const updates: Update[] = [];
  const rollups = new Map<string, { id: Id; $inc: Increments; expiries: number[] }>();

  for (const delta of mergeTwins(deltas)) {
    const $inc = increments(delta);
    if ($inc.size > 0) {
      const $max = { expires: new Date(delta.expires) };
      updates.push({ ...marked(bucketId(delta), { $inc, $max }, batch), counts: delta.counts });

      const id = rollupId(delta);
      if (id) {
        const key = `${id.start?.getTime()} ${id.unit} ${id.name}`;
        const rollup = ensure(rollups, key, () => ({ id, $inc, expiries: [] }));
        if (rollup.$inc !== $inc) rollup.$inc = combined(rollup.$inc, $inc);
        rollup.expiries.push(delta.expires);
      }
    }
    for (const breakdown of delta.breakdowns)
      updates.push(breakdownUpdate(delta, breakdown, batch));
    if (delta.seen) updates.push(pathUpdate(delta, delta.seen));
  }

  for (const { id, $inc, expiries } of rollups.values()) {
    const $min = { intactUntil: new Date(Math.min(...expiries)) };
    const $max = { expires: new Date(Math.max(...expiries)) };
    updates.push(marked(id, { $inc, $min, $max }, batch));
  }
  return updates;
}

/** Needs no mark, since `$min` and `$max` can be repeated. */
export function pathUpdate(key: BucketKey, seen: { first: number; last: LastSeen }): Update {
  const $max = { countsExpire: new Date(key.expires), ...dates('lastSeen', seen.last) };
  return upsert(pathId(key), { $min: { firstSeen: new Date(seen.first) }, $max });
}

export function routeUpdate({ name, since, lastRun }: RouteNote): Update {
  return upsert(routeId(name), {
    $min: { since: new Date(since) },
    $max: dates('lastRun', lastRun),
  });
}

export function upsert(_id: Id, u: Document, q: { _id: Id } = { _id }): Update {
  const fields = u.$inc?.size ?? Object.keys(u.$max ?? {}).length;
  const bytes = STATEMENT_BYTES + 3 * (_id.name?.length ?? 0) + fields * FIELD_BYTES;
  return { statement: { q, u, upsert: true }, bytes };
}

/** A clock that steps back, or a second `Setup`, can open one bucket twice. */
function mergeTwins(deltas: Delta[]): Delta[] {
  const twins = groupBy(deltas, ({ start, unit, name }) => `${start} ${unit} ${name}`);
  if (twins.size === deltas.length) return deltas;
  return Array.from(twins.values(), (group) =>
    group.reduce((sum, delta) => addDelta(sum, delta), emptyDelta(group[0] as Delta)),
  );
}

function marked(id: Id, u: Document, batch: Batch): Update {
  u.$set = { [markField(batch.writer)]: batch.sequence };
  return upsert(id, u, unmarked(id, batch));
}

/** The driver serializes a Map faster than an object with as many keys. */
type Increments = Map<string, number>;

/** Paths by key, kept for the same reason as the keys themselves. */
const PATHS = { counts: new Map<string, string>(), latency: new Map<string, string>() };

function increments(delta: Delta): Increments {
  const $inc: Increments = new Map();
  for (const field of ['counts', 'latency'] as const) {
    const sums = delta[field];
    for (const key of Object.keys(sums)) {
      $inc.set(
        ensure(PATHS[field], key, () => `${field}.${key}`),
        sums[key] as number,
      );
    }
  }
  return $inc;
}

function combined(a: Increments, b: Increments): Increments {
  const sum = new Map(a);
  for (const [path, value] of b) increment(sum, path, value);
  return sum;
}

function dates(field: string, times: LastSeen): Record<string, Date> {
  return Object.fromEntries(
    Object.entries(times).map(([method, time]) => [`${field}.${method}`, new Date(time)]),
  );
}
