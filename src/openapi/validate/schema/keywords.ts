import type { SpecNode } from '../../loader/node.js';

/** A JSON Schema 2020-12, as ajv takes it. */
export type Schema = { [keyword: string]: unknown };

/** A keyword of this package's own that no value passes. It holds `readOnly` or `writeOnly`. */
export const FORBIDDEN = 'barred';

type Read = (node: SpecNode) => unknown;

const TYPES = ['string', 'number', 'integer', 'boolean', 'array', 'object', 'null'];

const number: Read = (node) => node.expect('a number', Number.isFinite);
const count: Read = (node) =>
  node.expect('a whole number', (value) => Number.isInteger(value) && Number(value) >= 0);
const names: Read = (node) => {
  node.expect('a list of property names', Array.isArray);
  return node.items().map((item) => item.text());
};

/** The keywords that hold no schema. Each is checked here, where a fault still has a line. */
const PLAIN: Record<string, Read> = {
  type: (node) =>
    (Array.isArray(node.value) ? node.items() : [node]).map(
      // YAML reads an unquoted null as no text.
      (type) =>
        type.expect(`one of ${TYPES.join(', ')}`, (value) => TYPES.includes(value as string)) ??
        'null',
    ),
  enum: (node) =>
    node.expect('a list of values', (value) => Array.isArray(value) && value.length > 0),
  multipleOf: (node) =>
    node.expect('a number above 0', (value) => typeof value === 'number' && value > 0),
  minimum: number,
  maximum: number,
  minLength: count,
  maxLength: count,
  minItems: count,
  maxItems: count,
  minContains: count,
  maxContains: count,
  minProperties: count,
  maxProperties: count,
  uniqueItems: (node) => node.flag(),
  format: (node) => node.text(),
  pattern: (node) => checkPattern(node.text(), node),
  required: names,
  dependentRequired: (node) =>
    Object.fromEntries(node.members().map((member) => [member.key, names(member)])),
};

/** The keywords of a schema that constrain a value by themselves, in their 2020-12 form. */
export function plainKeywords(node: SpecNode): Schema {
  const schema: Schema = {};
  for (const child of node.members()) {
    const { key, value } = child;
    if (key === 'const' || key === 'default') schema[key] = value;
    else if (child.present && Object.hasOwn(PLAIN, key)) schema[key] = PLAIN[key]?.(child);
  }

  for (const [bound, exclusive] of [
    ['minimum', 'exclusiveMinimum'],
    ['maximum', 'exclusiveMaximum'],
  ] as const) {
    const given = node.get(exclusive);
    // In 3.0 it is a switch on the bound beside it.
    if (typeof given.value !== 'boolean') schema[exclusive] = number(given);
    else if (given.value) [schema[exclusive], schema[bound]] = [schema[bound], undefined];
  }

  // An uploaded file is checked by its name alone, to which these do not apply.
  if (schema.format === 'binary')
    for (const key of ['minLength', 'maxLength', 'pattern']) schema[key] = undefined;
  return schema;
}

export function checkPattern(source: string, at: SpecNode): string {
  try {
    toRegExp(source);
    return source;
  } catch (error) {
    throw at.fault(`${(error as Error).message}.`, error);
  }
}

/** Many documents have escapes like `\_`, which only a pattern without the `u` flag allows. */
export function toRegExp(source: string): RegExp {
  try {
    return new RegExp(source, 'u');
  } catch {
    return new RegExp(source);
  }
}
