import { check, isRecord } from '../../support/checks.js';
import { mapValues, records } from './json.js';
import type { Json } from './types.js';

/** OpenAPI 3.1 has JSON Schema 2020-12; 3.0 has an older and smaller language of its own. */
export type Dialect = '3.0' | '3.1';

export const version = check<string>(
  "'3.0.x' or '3.1.x' (the API's own version goes in info.version)",
  (value) => typeof value === 'string' && /^3\.[01]\.\d+$/.test(value),
);

export const DEFAULT_VERSION = '3.0.0';

export const dialectOf = (openapi: string): Dialect => (openapi.startsWith('3.0') ? '3.0' : '3.1');

const words = (text: string): Set<string> => new Set(text.split(/\s+/));

const HOLD_SCHEMAS = words(`items prefixItems additionalItems unevaluatedItems contains allOf anyOf
  oneOf not if then else additionalProperties unevaluatedProperties propertyNames contentSchema`);
const HOLD_NAMED_SCHEMAS = words('properties patternProperties dependentSchemas $defs definitions');
const KNOWN_TO_3_0 = words(`$ref title description type format enum default nullable multipleOf
  maximum exclusiveMaximum minimum exclusiveMinimum maxLength minLength pattern items maxItems
  minItems uniqueItems properties additionalProperties required maxProperties minProperties allOf
  anyOf oneOf not discriminator readOnly writeOnly example externalDocs deprecated xml`);

/** A copy of a schema with each schema directly inside it changed. */
export function mapSubschemas(schema: Json, change: (inner: unknown) => unknown): Json {
  return mapValues(schema, (value, key) => {
    if (HOLD_NAMED_SCHEMAS.has(key) && isRecord(value))
      return mapValues(value, (inner) => change(inner));
    if (!HOLD_SCHEMAS.has(key)) return value;
    return Array.isArray(value) ? value.map((inner) => change(inner)) : change(value);
  });
}

/** Rewrites JSON Schema (draft 7 or 2020-12). What 3.0 cannot say is left out, so it accepts more. */
export function inDialect(schema: unknown, dialect: Dialect): unknown {
  if (!isRecord(schema)) return schema;
  const modern = mapSubschemas(withModernTuple(schema), (inner) => inDialect(inner, dialect));
  return dialect === '3.0' ? downgrade(modern) : modern;
}

function withModernTuple(schema: Json): Json {
  const { items, additionalItems, ...rest } = schema;
  if (!Array.isArray(items)) return schema;
  return {
    ...rest,
    ...(items.length > 0 && { prefixItems: items }),
    ...(additionalItems !== undefined && { items: additionalItems }),
  };
}

function downgrade(modern: Json): Json {
  const schema = { ...modern };
  if ('const' in schema) schema.enum = [schema.const];
  if (Array.isArray(schema.examples)) schema.example ??= schema.examples[0];
  if (schema.patternProperties) delete schema.additionalProperties;
  for (const [exclusive, bound] of [
    ['exclusiveMinimum', 'minimum'],
    ['exclusiveMaximum', 'maximum'],
  ] as const) {
    if (typeof schema[exclusive] === 'number')
      Object.assign(schema, { [bound]: schema[exclusive], [exclusive]: true });
  }
  if (schema.prefixItems)
    schema.items = { anyOf: records([schema.prefixItems, schema.items].flat()) };

  const known = Object.entries(schema).filter(([key]) => KNOWN_TO_3_0.has(key) || /^x-/.test(key));
  const { $ref, ...rest } = withOneType(Object.fromEntries(known));
  if ($ref === undefined) return rest;
  // 3.0 ignores whatever stands beside a reference.
  if (Object.keys(rest).length === 0) return { $ref };
  return { ...rest, allOf: [{ $ref }, ...records(rest.allOf)] };
}

/** 3.0 has no list of types and no type for null, and wants `items` in every array. */
function withOneType({ type, ...rest }: Json): Json {
  if (type === undefined) return withNullableMember(rest);
  const all = [type].flat();
  const nullable = all.includes('null') && { nullable: true };
  const { items, ...common } = rest;
  const members = all
    .filter((each) => each !== 'null')
    .map((each) => ({
      type: each,
      ...nullable,
      ...(each === 'array' && { items: isRecord(items) ? items : {} }),
    }));
  if (members.length === 0) return { ...common, type: 'string', nullable: true, enum: [null] };
  return members.length === 1 ? { ...members[0], ...common } : { ...common, anyOf: members };
}

/** Rewrites `anyOf: [X, null]` as X with `nullable`, which is what tools for 3.0 expect. */
function withNullableMember(schema: Json): Json {
  const { anyOf, ...rest } = schema;
  const isNull = (member: Json): boolean => JSON.stringify(member.enum) === '[null]';
  const [only, ...others] = records(anyOf).filter((member) => !isNull(member));
  if (!only?.type || others.length > 0 || !records(anyOf).some(isNull)) return schema;
  const values = Array.isArray(only.enum) && { enum: [...only.enum, null] };
  return { ...only, ...values, nullable: true, ...rest };
}
