import type { Document } from 'mongodb';
import { UNITS } from '../../time/units.js';
import { type BreakdownQuery, OTHER, type SumQuery, type Window } from '../store.js';
import { covering, liveAt, type Stale, within } from './coverage.js';

/** Yields `{ name?, start?, sums }`. */
export function sumPipeline(query: SumQuery, stale: Stale[]): Document[] {
  const { sources, byName, byTime, latency } = query;
  const $match = covering(query, stale);
  const row = {
    ...(byName && { name: '$_id.name' }),
    ...(byTime && { start: byTime === 'bucket' ? '$_id.start' : edgeAtOrBefore(byTime) }),
  };
  const sums = latency ? { $mergeObjects: ['$counts', '$latency'] } : '$counts';
  // Each document is a row already.
  if (byTime === 'bucket' && sources.length === 1)
    return [{ $match }, { $replaceWith: { ...row, sums } }];

  const rowFrom = (prefix: string): Document =>
    Object.fromEntries(Object.keys(row).map((key) => [key, prefix + key]));
  return [
    { $match },
    // The same as `$project` here, and the whole pipeline takes half the time.
    { $replaceWith: { ...row, sum: { $objectToArray: sums } } },
    { $unwind: '$sum' },
    { $group: { _id: { ...rowFrom('$'), k: '$sum.k' }, v: { $sum: '$sum.v' } } },
    { $group: { _id: rowFrom('$_id.'), sums: { $push: { k: '$_id.k', v: '$v' } } } },
    { $replaceWith: { ...rowFrom('$_id.'), sums: { $arrayToObject: '$sums' } } },
  ];
}

/** A binary search as an expression. `$dateTrunc` would bring the server's own zone rules. */
function edgeAtOrBefore(edges: number[]): Document {
  const middle = edges.length >> 1;
  const edge = { $literal: new Date(edges[middle] ?? 0) };
  if (middle === 0) return edge;
  const [before, after] = [edges.slice(0, middle), edges.slice(middle)].map(edgeAtOrBefore);
  return { $cond: [{ $lt: ['$_id.start', edge] }, before, after] };
}

/** Yields `{ _id: { name, unit } }`. */
export function breakdownSourcesPipeline(dimension: string, { from, to, now }: Window): Document[] {
  return [
    {
      $match: {
        '_id.kind': 'breakdown',
        '_id.unit': { $in: UNITS },
        '_id.start': { $gte: new Date(from), $lte: new Date(to) },
        '_id.dimension': dimension,
        ...liveAt(now),
      },
    },
    { $group: { _id: { name: '$_id.name', unit: '$_id.unit' } } },
  ];
}

/** Yields `{ _id: { dimension, unit } }`. */
export function dimensionsPipeline(name: string, window: Window): Document[] {
  const sources = UNITS.map((unit) => ({ name, unit }));
  return [
    { $match: within('breakdown', sources, window) },
    { $group: { _id: { dimension: '$_id.dimension', unit: '$_id.unit' } } },
  ];
}

/** Yields `{ _id: { name?, value }, views }`. */
export function breakdownPipeline(query: BreakdownQuery): Document[] {
  const viewsIn = (field: string): Document => ({
    $sum: {
      $map: {
        input: { $objectToArray: field },
        as: 'sum',
        in: { $cond: [{ $in: ['$$sum.k', query.keys] }, '$$sum.v', 0] },
      },
    },
  });
  const rows = {
    $map: { input: '$values', in: { value: '$$this.value', views: viewsIn('$$this.counts') } },
  };
  const other = { value: OTHER, views: { $subtract: ['$total', { $sum: '$rows.views' }] } };
  return [
    {
      $match: {
        ...within('breakdown', query.sources, query.window),
        '_id.dimension': query.dimension,
      },
    },
    { $project: { rows, total: viewsIn('$total') } },
    { $project: { row: { $concatArrays: ['$rows', [other]] } } },
    { $unwind: '$row' },
    {
      $group: {
        _id: { ...(query.byName && { name: '$_id.name' }), value: '$row.value' },
        views: { $sum: '$row.views' },
      },
    },
    { $match: { views: { $gt: 0 } } },
    { $sort: { views: -1, '_id.value': 1 } },
    { $limit: query.limit },
  ];
}
