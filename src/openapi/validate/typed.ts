import { isRecord } from '../../support/checks.js';
import { MALFORMED, parseJson } from './content.js';
import type { CompiledSchema } from './schema/compiler.js';
import type { Outline } from './schema/outline.js';
import type { Place, Violation } from './violation.js';

/** A value with the types that its schema gives it, and what is wrong with it. */
export interface Checked {
  value: unknown;
  violations?: Violation[];
}

/** Wraps a value that arrived as JSON among text, and so has its types already. */
export class JsonPart {
  constructor(readonly value: unknown) {}
}

/** The settings of one pass of converting text, and what that pass found. */
interface Conversion {
  /** Keeps text as text where the schema allows both a string and another type. */
  prefersText?: boolean;
  /** Leaves an integer as text if a number would round it. */
  exact?: boolean;
  ambiguous?: boolean;
  rounded?: boolean;
}

const NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i;
export const MAX_TEXT_DEPTH = 32;

/** Checks what arrived as text, alone or in lists and objects. `given` is left as it is. */
export function checkText(given: unknown, schema: CompiledSchema, place: Place): Checked {
  const conversion: Conversion = {};
  const read = (): unknown => typed(given, schema.outline, conversion, 0);
  let value = read();
  let violations = schema.check(value, place);
  if (violations && conversion.ambiguous) {
    conversion.prefersText = true;
    value = read();
    if (!schema.check(value, place)) violations = undefined;
  }
  if (conversion.rounded) {
    conversion.exact = true;
    value = read();
  }
  return { value, violations };
}

function typed(given: unknown, outline: Outline, conversion: Conversion, depth: number): unknown {
  if (given instanceof JsonPart) return given.value;
  if (depth > MAX_TEXT_DEPTH) return given;
  const { types } = outline;
  if (Array.isArray(given))
    return given.map((item) => typed(item, outline.child(), conversion, depth + 1));
  if (isRecord(given)) {
    const entries = Object.entries(given);
    return Object.fromEntries(
      entries.map(([key, value]) => [key, typed(value, outline.child(key), conversion, depth + 1)]),
    );
  }
  if (typeof given !== 'string') return given;

  const value = scalar(given, types, conversion);
  if (types.has('string')) {
    conversion.ambiguous ||= value !== given;
    return conversion.prefersText ? given : value;
  }
  if (value !== given) return value;
  // A form sends an object as JSON text, and a list of one item as just that item.
  const json = depth > 0 && /^\s*[{[]/.test(given) ? parseJson(given) : MALFORMED;
  if (json !== MALFORMED && types.has(Array.isArray(json) ? 'array' : 'object')) {
    if (!Array.isArray(json) || outline.child().types.has('object')) return json;
  }
  return types.has('array') ? [typed(given, outline.child(), conversion, depth + 1)] : given;
}

function scalar(text: string, types: Set<string>, conversion: Conversion): unknown {
  if (types.has('number') && NUMBER.test(text)) {
    const number = Number(text);
    if (Math.abs(number) <= Number.MAX_SAFE_INTEGER || /[.e]/i.test(text)) return number;
    conversion.rounded = true;
    return conversion.exact ? text : number;
  }
  if (types.has('boolean') && (text === 'true' || text === 'false')) return text === 'true';
  if (types.has('null') && !types.has('string') && (text === '' || text === 'null')) return null;
  return text;
}
