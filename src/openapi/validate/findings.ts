import type { Core } from '../../core.js';
import type { Retention } from '../../counting/hit.js';
import { clip, MAX_NAME_LENGTH, MAX_VALUE_LENGTH } from '../../counting/text.js';
import { MAX_BREAKDOWN_ROWS } from '../../reports/breakdown.js';
import { oneUnitEach, type Reader, type WindowParams, windowOf } from '../../reports/sources.js';
import { VIEWS } from '../../store/sums.js';
import type { Endpoint } from './coverage.js';

// The stored form is lasting, and docs/openapi-drift.md describes it.

const DIMENSION = 'openapi:violations';

/** What is counted of a violation. */
export interface Finding {
  readonly place: string;
  readonly rule: string;
}

export interface StoredFinding extends Finding {
  readonly name: string;
  readonly method: string;
  readonly count: number;
}

/** A call to a deprecated operation. */
export const DEPRECATED: Finding = { place: 'operation', rule: 'deprecated' };

/** The rule that an undocumented status breaks. */
export const STATUS = 'status';

export function statusFinding(status: number): Finding {
  return { place: `response.${status}`, rule: STATUS };
}

export function storedName({ name }: Endpoint): string {
  return clip(name, MAX_NAME_LENGTH);
}

/** Counts each place and rule once. Without a store, nothing is kept. */
export function record(
  core: Core,
  { unit, length }: Retention,
  endpoint: Endpoint,
  findings: readonly Finding[],
): void {
  if (!core.connection || core.closed) return;
  const { buffer } = core;
  const bucket = buffer.bucketFor(storedName(endpoint), unit, Date.now());
  if (!buffer.reserve(bucket, length)) return;
  const texts = findings.map(({ rule, place }) => `${endpoint.operation.method} ${rule} ${place}`);
  for (const text of new Set(texts)) {
    const value = buffer.admitValue(bucket, DIMENSION, clip(text, MAX_VALUE_LENGTH));
    bucket.addValue(DIMENSION, value, VIEWS);
  }
}

/** The commonest first. What was folded into `(other)` has no method, and is left out. */
export async function readFindings(
  { store, deadline, zone }: Reader,
  params: WindowParams,
): Promise<StoredFinding[]> {
  const window = windowOf(params, zone);
  const recorded = await store.breakdownSources(DIMENSION, window, deadline);
  const sources = oneUnitEach(recorded, params.TimeUnit);
  const rows = await store.breakdown(
    {
      window,
      sources,
      dimension: DIMENSION,
      keys: [VIEWS],
      byName: true,
      limit: MAX_BREAKDOWN_ROWS,
    },
    deadline,
  );
  return rows.flatMap(({ name = '', value, views: count }) => {
    const [method = '', rule, ...place] = value.split(' ');
    return rule ? [{ name, method, rule, place: place.join(' '), count }] : [];
  });
}
