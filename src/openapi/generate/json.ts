import { unescape as decode } from 'node:querystring';
import { isRecord } from '../../support/checks.js';
import { unescapeStep } from '../syntax.js';
import type { Json } from './types.js';

export function mapValues<T, U>(
  record: Record<string, T>,
  change: (value: T, key: string) => U,
): Record<string, U> {
  return Object.fromEntries(
    Object.entries(record).map(([key, value]) => [key, change(value, key)]),
  );
}

/** An own property, since a key from outside may be `constructor`. */
export function own<T>(record: Record<string, T> | undefined, key: string): T | undefined {
  return record && Object.hasOwn(record, key) ? record[key] : undefined;
}

/** The objects in a list. Empty if it is not a list. */
export function records(list: unknown): Json[] {
  return Array.isArray(list) ? list.filter(isRecord) : [];
}

/** What a `#/...` reference points at in `root`. */
export function pointAt(root: unknown, ref: string): unknown {
  if (!/^#(\/|$)/.test(ref)) return undefined;
  return stepsOfRef(ref).reduce(
    (at, step) => (at instanceof Object ? own(at as Json, step) : undefined),
    root,
  );
}

/** The steps of a `#/...` reference, whose pointer is percent-encoded. */
export function stepsOfRef(ref: string): string[] {
  return ref
    .split('/')
    .slice(1)
    .map((step) => unescapeStep(decode(step)));
}

/** The object itself, or the one that it refers to, if that exists. */
export function followed(root: unknown, value: Json): Json {
  const target = typeof value.$ref === 'string' ? pointAt(root, value.$ref) : undefined;
  return isRecord(target) ? target : value;
}

/** Every `$ref` at any depth of plain data. */
export function refsIn(value: unknown): string[] {
  if (typeof value !== 'object' || value === null || isInstance(value)) return [];
  return Object.entries(value).flatMap(([key, inner]) =>
    key === '$ref' && typeof inner === 'string' ? [inner] : refsIn(inner),
  );
}

function isInstance(value: object): boolean {
  return ![Object.prototype, Array.prototype, null].includes(Object.getPrototypeOf(value));
}
