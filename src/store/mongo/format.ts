import { DAY_MS, floorTo, HOUR_MS, TimeUnit } from '../../time/units.js';
import type { BucketKey, SeriesKey } from '../store.js';

// The storage format, described in docs/storage.md. MongoDB compares an `_id` field by field, in
// order, so every id is built here.

export const FORMAT_VERSION = 1;

export const INDEXES = [
  {
    name: 'lookup',
    key: { '_id.kind': 1, '_id.unit': 1, '_id.name': 1, '_id.start': 1, '_id.dimension': 1 },
  },
  { name: 'retention', key: { expires: 1 }, expireAfterSeconds: 0 },
];

/** The stretch that a rollup sums. It is fixed in UTC, so processes in any zone agree on it. */
export const ROLLUP_SPAN_MS: Partial<Record<TimeUnit, number>> = {
  [TimeUnit.Minute]: HOUR_MS,
  [TimeUnit.Hour]: DAY_MS,
  [TimeUnit.Day]: 30 * DAY_MS,
};

export interface Id {
  kind: 'format' | 'bucket' | 'rollup' | 'breakdown' | 'path' | 'route' | 'state';
  unit?: TimeUnit;
  name?: string;
  start?: Date;
  dimension?: string;
}

export const FORMAT_ID: Id = { kind: 'format' };

export function bucketId({ unit, name, start }: BucketKey): Id {
  return { kind: 'bucket', unit, name, start: new Date(start) };
}

export function rollupId({ unit, name, start }: BucketKey): Id | undefined {
  const span = ROLLUP_SPAN_MS[unit];
  return span ? { kind: 'rollup', unit, name, start: new Date(floorTo(start, span)) } : undefined;
}

export function breakdownId({ unit, name, start }: BucketKey, dimension: string): Id {
  return { kind: 'breakdown', unit, name, start: new Date(start), dimension };
}

export const pathId = ({ unit, name }: SeriesKey): Id => ({ kind: 'path', unit, name });
export const routeId = (name: string): Id => ({ kind: 'route', name });
export const stateId = (name: string): Id => ({ kind: 'state', name });
