import type { SpecNode } from '../../loader/node.js';
import { isJson } from '../../wire/index.js';
import { readPattern } from './pattern.js';

/** A JSON Schema 2020-12, as ajv takes it. */
export type Schema = { [keyword: string]: unknown };

/** A keyword of this package's own that no value passes. It holds the keyword that it stands for. */
export const FORBIDDEN = 'forbidden';
/** A keyword of this package's own that every value passes. It marks what could not be read. */
export const UNCHECKED = 'unchecked';

type Read = (node: SpecNode) => unknown;

const TYPES = ['string', 'number', 'integer', 'boolean', 'array', 'object', 'null'];
const TYPE_ALIASES = new Map(
  Object.entries({
    int: 'integer',
    long: 'integer',
    float: 'number',
    double: 'number',
    bool: 'boolean',
  }),
);

const number: Read = (node) => node.unquoted().expect('a number', Number.isFinite);
const count: Read = (node) =>
  node
    .unquoted()
    .expect('a whole number', (value) => Number.isInteger(value) && Number(value) >= 0);
const names: Read = (node) => {
  node.expect('a list of property names', Array.isArray);
  return node.items().map((item) => item.text());
};

const type: Read = (node) => {
  // YAML reads an unquoted null as no text.
  const written = String(node.value);
  // Swagger 2's type for an upload. It gets `format: binary` below.
  if (written === 'file') return 'string';
  const meant = TYPE_ALIASES.get(written.toLowerCase()) ?? written.toLowerCase();
  node.expect(`one of ${TYPES.join(', ')}`, () => TYPES.includes(meant));
  if (meant !== written) node.warn(`The type ${written} is read as ${meant}.`);
  return meant;
};

const required: Read = (node) => {
  if (typeof node.value === 'object') return names(node);
  if (isFlag(node)) {
    node.warn("In a schema, required is a list of its properties' names, not true or false.");
    return undefined;
  }
  node.expect('a list of property names', (value) => /^[^\s,]+$/.test(String(value)));
  node.warn(`Write required as a list: [${node.value}].`);
  return [node.text()];
};

const pattern: Read = (node) => {
  // Nothing can come before `^`, so the slash is that of a JavaScript literal.
  const [, inner, flags] = /^\/(\^.*)\/([a-z]*)$/s.exec(node.text()) ?? [];
  if (inner === undefined) return checkPattern(node.text(), node);
  node.warn(`Write a pattern without slashes${flags ? ' or flags. It is not checked' : ''}.`);
  return flags ? undefined : checkPattern(inner, node);
};

/** The keywords that hold no schema. Each is checked here, where a fault still has a line. */
const PLAIN: Record<string, Read> = {
  type: (node) => (Array.isArray(node.value) ? node.items() : [node]).map(type),
  enum: (node) => node.resolve().expect('a list of values', Array.isArray),
  multipleOf: (node) =>
    node
      .unquoted()
      .expect('a number above 0', (value) => Number.isFinite(value) && Number(value) > 0),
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
  pattern,
  contentMediaType: (node) => node.value,
  contentEncoding: (node) => node.value,
  required,
  dependentRequired: (node) =>
    Object.fromEntries(node.members().map((member) => [member.key, names(member)])),
};

/** The keywords of a schema that constrain a value by themselves, in their 2020-12 form. */
export function plainKeywords(node: SpecNode): Schema {
  const schema: Schema = {};
  for (const child of node.children()) {
    const { key, value } = child;
    if (key === 'const' || key === 'default') schema[key] = value;
    else if (!Object.hasOwn(PLAIN, key)) warnIfMiscased(child);
    else if (child.present) schema[key] = PLAIN[key]?.(child);
    else if (value === null && key === 'type' && isOnlyKeyword(child, node)) {
      child.warn("Write the type 'null' in quotes.");
      schema.type = ['null'];
    } else if (value === null) child.warn(`${key} has no value, so it is not checked.`);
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

  if (node.get('type').value === 'file') schema.format = 'binary';
  // An uploaded file is not read, so these cannot be applied to it.
  if (isBinary(schema))
    for (const key of ['minLength', 'maxLength', 'pattern']) schema[key] = undefined;
  else if (node.get('pattern').present && schema.pattern === undefined) schema[UNCHECKED] = true;
  // ajv refuses to compile an empty enum.
  if ((schema.enum as unknown[] | undefined)?.length === 0)
    [schema.enum, schema[FORBIDDEN]] = [undefined, 'enum'];
  return schema;
}

const BY_LOWER_CASE = new Map(
  [...Object.keys(PLAIN), 'properties', 'additionalProperties', 'items', 'allOf', 'anyOf', 'oneOf']
    .concat('nullable', 'readOnly', 'writeOnly', 'exclusiveMinimum', 'exclusiveMaximum')
    .map((keyword) => [keyword.toLowerCase(), keyword]),
);

/** JSON Schema allows unknown keywords, so `minlength` would turn a check off in silence. */
function warnIfMiscased(child: SpecNode): void {
  const meant = BY_LOWER_CASE.get(child.key.toLowerCase());
  if (meant && meant !== child.key) child.warn(`${child.key} has no effect. Write ${meant}.`);
}

function isOnlyKeyword({ key }: SpecNode, schema: SpecNode): boolean {
  return schema.children().every((child) => [key, 'title', 'description'].includes(child.key));
}

/** Whether a schema describes raw bytes, in the way of OpenAPI 3.0 or of 3.1. */
export function isBinary({ format, contentMediaType: type, contentEncoding }: Schema): boolean {
  if (format === 'binary') return true;
  return (
    typeof type === 'string' &&
    !contentEncoding &&
    !isJson(type) &&
    !/^text\/|xml|jwt|yaml/.test(type)
  );
}

/** Whether a `required` is true or false, as people write it on a property. */
export function isFlag({ value }: SpecNode): boolean {
  return /^(true|false)$/.test(String(value)) && !Array.isArray(value);
}

/** Returns the pattern, or undefined after a warning if JavaScript cannot apply it. */
export function checkPattern(source: string, at: SpecNode): string | undefined {
  try {
    if (readPattern(source)) return source;
  } catch (error) {
    throw at.fault(`${(error as Error).message}.`, error);
  }
  at.warn('This pattern has syntax that JavaScript lacks, so it is not checked.');
  return undefined;
}
