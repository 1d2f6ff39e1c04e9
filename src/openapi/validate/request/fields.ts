import { unescape as unescapeLeniently } from 'node:querystring';
import { isRecord } from '../../../support/checks.js';
import { type Place, type Violation, violation } from '../violation.js';

/** A query, a form or cookies: the values by name, still encoded so that they can be split first. */
export type Fields = Map<string, string[]>;

export type Decode = (text: string) => string;

/** Express's query parsers drop the fields after this many, so more are refused. */
const MAX_FIELDS = 1000;
const MAX_BRACKETS = 16;

export const percentDecode: Decode = (text) =>
  text.includes('%') ? unescapeLeniently(text) : text;

export const formDecode: Decode = (text) =>
  percentDecode(text.includes('+') ? text.replaceAll('+', ' ') : text);

export function queryOf(url: string): string {
  const start = url.indexOf('?');
  if (start === -1) return '';
  const end = url.indexOf('#');
  return end === -1 ? url.slice(start + 1) : url.slice(start + 1, end);
}

export function tooManyFields(place: Place): Violation {
  return violation(place, 'maxProperties', `must have at most ${MAX_FIELDS} fields`);
}

/** Undefined if there are too many fields. */
export function parseQuery(text: string): Fields | undefined {
  const fields: Fields = new Map();
  if (text === '') return fields;
  const pairs = text.split('&', MAX_FIELDS + 1);
  if (pairs.length > MAX_FIELDS) return undefined;
  for (const pair of pairs) {
    if (pair === '') continue;
    const [name, value] = splitPair(pair);
    add(fields, formDecode(name), value);
  }
  return fields;
}

export function parseCookies(header = ''): Fields {
  const fields: Fields = new Map();
  for (const pair of header.split(';')) {
    const [name, value] = splitPair(pair.trim());
    if (name !== '') add(fields, name, value.replace(/^"(.*)"$/, '$1'));
  }
  return fields;
}

export function splitPair(pair: string): [name: string, value: string] {
  const equals = pair.indexOf('=');
  return equals === -1 ? [pair, ''] : [pair.slice(0, equals), pair.slice(equals + 1)];
}

function add(fields: Fields, name: string, value: string): void {
  const known = fields.get(name);
  if (known) known.push(value);
  else fields.set(name, [value]);
}

/** A field that is repeated is a list. */
export function oneOrAll<T>(values: T[], decode: (value: T) => T): T | T[] {
  return values.length === 1 ? decode(values[0] as T) : values.map(decode);
}

/** `a[b][]` is `a`, `b` and an empty step. Like Express 4, it reads `[a]` as `a`. */
export function stepsIn(name: string): string[] {
  const start = name.indexOf('[');
  const inner = start === -1 ? [] : Array.from(name.matchAll(/\[([^[\]]*)\]/g), ([, step]) => step);
  if (inner.length === 0) return [name];
  return [...(start > 0 ? [name.slice(0, start)] : []), ...inner].slice(
    0,
    MAX_BRACKETS,
  ) as string[];
}

/** Builds the objects and lists that brackets in the names stand for. `declared` names stay whole. */
export function nest<T>(
  fields: Iterable<[string, T[]]>,
  decode: (value: T) => T,
  declared?: Set<string>,
): Record<string, unknown> {
  const root: Record<string, unknown> = Object.create(null);
  for (const [name, values] of fields) {
    const steps = declared?.has(name) ? [name] : stepsIn(name);
    const isList = steps.length > 1 && steps.at(-1) === '';
    if (isList) steps.pop();
    const last = steps.pop() as string;
    const parent = steps.reduce(branch, root);
    const value = isList ? values.map(decode) : oneOrAll(values, decode);
    parent[last] = last in parent ? [parent[last], value].flat() : value;
  }
  return withLists(root);
}

/**
 * The object at `step`. If the name also has a plain value, both are kept so that both are checked.
 */
function branch(parent: Record<string, unknown>, step: string): Record<string, unknown> {
  const known = parent[step];
  if (isBranch(known)) return known;
  const made: Record<string, unknown> = Object.create(null);
  parent[step] = known === undefined ? made : [known, made].flat();
  return made;
}

/** Whether `nest` has made this object, as against one that is a field's value. */
function isBranch(value: unknown): value is Record<string, unknown> {
  return isRecord(value) && Object.getPrototypeOf(value) === null;
}

/** Turns each object whose keys count up from 0 into a list. */
function withLists(object: Record<string, unknown>): Record<string, unknown> {
  for (const [key, child] of Object.entries(object)) {
    if (!isBranch(child)) continue;
    const isList = Object.keys(withLists(child)).every((name, index) => name === String(index));
    if (isList) object[key] = Object.values(child);
  }
  return object;
}
