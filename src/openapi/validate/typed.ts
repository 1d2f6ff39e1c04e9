import { isRecord } from '../../support/checks.js';
import { MALFORMED, parseJson } from './content.js';
import type { Compiled } from './schema/compiler.js';
import type { Shape } from './schema/shape.js';
import type { Place, Violation } from './violation.js';

/** A value with the types that its schema gives it, and what is wrong with it. */
export interface Checked {
  value: unknown;
  violations?: Violation[];
}

/** How one pass reads text, and what it met. */
interface Reading {
  /** Where a schema takes both text and another type. */
  prefersText?: boolean;
  /** Leaves an integer as text if a number would round it. */
  exact?: boolean;
  ambiguous?: boolean;
  rounded?: boolean;
}

const NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i;
const MAX_DEPTH = 32;

/** Checks what arrived as text, alone or in lists and objects. `given` is left as it is. */
export function checkText(given: unknown, schema: Compiled, place: Place): Checked {
  const reading: Reading = {};
  const read = (): unknown => typed(given, schema.shape, reading, 0);
  let value = read();
  let violations = schema.check(value, place);
  if (violations && reading.ambiguous) {
    reading.prefersText = true;
    value = read();
    if (!schema.check(value, place)) violations = undefined;
  }
  if (reading.rounded) {
    reading.exact = true;
    value = read();
  }
  return { value, violations };
}

function typed(given: unknown, shape: Shape, reading: Reading, depth: number): unknown {
  if (depth > MAX_DEPTH) return given;
  const { types } = shape;
  if (Array.isArray(given))
    return given.map((item) => typed(item, shape.child(), reading, depth + 1));
  if (isRecord(given)) {
    const entries = Object.entries(given);
    return Object.fromEntries(
      entries.map(([key, value]) => [key, typed(value, shape.child(key), reading, depth + 1)]),
    );
  }
  if (typeof given !== 'string') return given;

  const value = scalar(given, types, reading);
  if (types.has('string')) {
    reading.ambiguous ||= value !== given;
    return reading.prefersText ? given : value;
  }
  if (value !== given) return value;
  // A form has no way to send an object but as JSON, nor to tell a list of one from its item.
  const json = depth > 0 && /^\s*[{[]/.test(given) ? parseJson(given) : MALFORMED;
  if (json !== MALFORMED && types.has(Array.isArray(json) ? 'array' : 'object')) {
    if (!Array.isArray(json) || shape.child().types.has('object')) return json;
  }
  return types.has('array') ? [typed(given, shape.child(), reading, depth + 1)] : given;
}

function scalar(text: string, types: Set<string>, reading: Reading): unknown {
  if (types.has('number') && NUMBER.test(text)) {
    const number = Number(text);
    if (Math.abs(number) <= Number.MAX_SAFE_INTEGER || /[.e]/i.test(text)) return number;
    reading.rounded = true;
    return reading.exact ? text : number;
  }
  if (types.has('boolean') && (text === 'true' || text === 'false')) return text === 'true';
  if (types.has('null') && !types.has('string') && (text === '' || text === 'null')) return null;
  return text;
}
