import {
  boolean,
  type Check,
  check,
  isRecord,
  oneOf,
  optional,
  options,
  text,
  withDefault,
} from '../../support/checks.js';
import { isExtension } from '../loader/node.js';
import { DEFAULT_VERSION, version } from './dialect.js';
import { mapValues } from './json.js';
import type { Json } from './types.js';

// Argument checks for the parts of a document. They go one level deep, to catch misspelt keys.

const COMPONENT_TYPES = [
  'schemas',
  'responses',
  'parameters',
  'examples',
  'requestBodies',
  'headers',
  'securitySchemes',
  'links',
  'callbacks',
  'pathItems',
] as const;

/** A key of a document's `components`. */
export type ComponentType = (typeof COMPONENT_TYPES)[number];

export const componentType = oneOf(...COMPONENT_TYPES);
export const validName = check<string>(
  "made of letters, digits, '.', '-' and '_'",
  (value) => typeof value === 'string' && /^[\w.-]+$/.test(value) && value !== '__proto__',
);

export const record = check<Json>('an object', isRecord);
export const object = optional(record);

const recordOfObjects: Check<Json> = (value, label) =>
  mapValues(record(value, label), (inner, key) =>
    isExtension(key) ? inner : record(inner, `${label}.${key}`),
  );

const prose = optional(check('a string', (value) => typeof value === 'string'));
const list = optional(check<unknown[]>('an array', Array.isArray));

/** Like `options`, for an OpenAPI object: `x-` keys pass, and absent keys stay absent. */
function extensible(checks: Record<string, Check<unknown>>): Check<Json> {
  const checkKnown = options<Json>(checks);
  return (value, label) => {
    const entries = Object.entries(object(value, label) ?? {});
    const plain = Object.fromEntries(entries.filter(([key]) => !isExtension(key)));
    const checked = Object.entries(checkKnown(plain, label));
    return Object.fromEntries([
      ...checked.filter(([, inner]) => inner !== undefined),
      ...entries.filter(([key]) => isExtension(key)),
    ]);
  };
}

export const checkOperation = extensible({
  tags: list,
  summary: prose,
  description: prose,
  externalDocs: object,
  operationId: optional(text),
  parameters: list,
  requestBody: object,
  responses: optional(recordOfObjects),
  callbacks: object,
  deprecated: optional(boolean),
  security: list,
  servers: list,
});

export const checkDocument = extensible({
  openapi: withDefault(version, DEFAULT_VERSION),
  info: withDefault(object, {}),
  jsonSchemaDialect: optional(text),
  servers: list,
  security: list,
  tags: list,
  externalDocs: object,
  paths: withDefault(recordOfObjects, {}),
  webhooks: object,
  components: optional(recordOfObjects),
});

export const schemaLike = check(
  'a schema',
  (value) => isRecord(value) || typeof value === 'boolean' || typeof value === 'function',
);
