import { isRecord } from '../../support/checks.js';
import { areNumbered, isName } from './names.js';
import { ANY, joinAll, type Shape } from './shape.js';

export interface ShapeLimits {
  maxDepth: number;
  maxKeys: number;
}

/** Of a longer array or map, this many values are looked at. */
const MAX_ITEMS = 50;
/** An object is taken for a map if at least this many values all have the same keys. */
const MIN_UNIFORM_VALUES = 4;
const MAX_FORMATTED_LENGTH = 256;

const DAY = String.raw`\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])`;
const FORMATS = Object.entries({
  'date-time': new RegExp(String.raw`^${DAY}T\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$`),
  date: new RegExp(`^${DAY}$`),
  uuid: /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i,
  email: /^[\w+-]+(\.[\w+-]+)*@[a-z\d-]+(\.[a-z\d-]+)+$/i,
  uri: /^https?:\/\/[\w.~:/?#@!$&'()*+,;=%-]+$/,
});

/** The shape of a JSON value. */
export function shapeOfJson(value: unknown, limits: ShapeLimits): Shape {
  return infer(value, limits, limits.maxDepth, stringShape);
}

/** The shape of a query, header or form value, in which numbers and booleans are text too. */
export function shapeOfText(value: unknown, limits: ShapeLimits): Shape {
  return infer(value, limits, limits.maxDepth, (text) => {
    if (text === 'true' || text === 'false') return { boolean: true };
    // A leading zero or a great length marks a code that only looks like a number.
    if (/^-?(0|[1-9]\d{0,14})(\.\d+)?$/.test(text))
      return { number: text.includes('.') ? 'number' : 'integer' };
    return stringShape(text);
  });
}

function stringShape(text: string): Shape {
  const known = text.length <= MAX_FORMATTED_LENGTH && FORMATS.find(([, form]) => form.test(text));
  return { string: known ? known[0] : 'text' };
}

function infer(
  value: unknown,
  limits: ShapeLimits,
  depth: number,
  read: (text: string) => Shape,
): Shape {
  if (value === null) return { null: true };
  if (typeof value === 'string') return read(value);
  if (typeof value === 'boolean') return { boolean: true };
  if (typeof value === 'number') return { number: Number.isInteger(value) ? 'integer' : 'number' };
  if (typeof value !== 'object' || depth === 0) return ANY;

  const inner = (item: unknown): Shape => infer(item, limits, depth - 1, read);
  const common = (items: unknown[]): Shape =>
    joinAll(items.slice(0, MAX_ITEMS).map(inner), limits.maxKeys);
  if (!isRecord(value)) return { array: common(value as unknown[]) };

  const keys = Object.keys(value);
  const names = keys.length > limits.maxKeys ? [] : keys.filter(isName);
  // If a third of the keys look like ids, the others are probably ids too.
  const isMap = names.length * 3 <= keys.length * 2 || areNumbered(keys) || hasUniformValues(value);
  if (isMap && keys.length > 0) return { map: common(Object.values(value)) };
  const others = keys.filter((key) => !names.includes(key)).map((key) => value[key]);
  return {
    object: Object.fromEntries(names.map((name) => [name, inner(value[name])])),
    required: names,
    ...(others.length > 0 && { rest: common(others) }),
  };
}

function hasUniformValues(object: Record<string, unknown>): boolean {
  const values = Object.values(object);
  if (values.length < MIN_UNIFORM_VALUES || !values.every(isRecord)) return false;
  return new Set(values.map((value) => JSON.stringify(Object.keys(value).sort()))).size === 1;
}
