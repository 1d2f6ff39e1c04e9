import { argumentError, failure } from '../../support/errors.js';
import type { Json } from './types.js';

/** Whether a schema describes what a client sends, or what it gets back. */
export type Side = 'input' | 'output';

interface StandardSchema {
  '~standard': {
    vendor: string;
    jsonSchema?: Record<Side, (options: { target: string; libraryOptions?: Json }) => Json>;
  };
}

/** zod refuses a Date unless it is told its JSON form, and bounds each integer by the safe range. */
const ZOD_OPTIONS = {
  unrepresentable: 'any',
  override({ zodSchema, jsonSchema }: { zodSchema: { type?: string }; jsonSchema: Json }): void {
    if (zodSchema.type === 'date')
      Object.assign(jsonSchema, { type: 'string', format: 'date-time' });
    if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
    if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
  },
};

export function isStandardSchema(value: unknown): value is StandardSchema {
  return Object(value) === value && '~standard' in (value as object);
}

/** Asks for 2020-12 alone, the one target that every library has. */
export function toJsonSchema(schema: StandardSchema, side: Side): Json {
  const { vendor, jsonSchema } = schema['~standard'];
  if (!jsonSchema) {
    throw argumentError(
      `This ${vendor} schema cannot describe itself as JSON Schema. Use a library that implements Standard JSON Schema, such as zod 4.2 or later, or convert the schema first.`,
      'TC_OPENAPI_SCHEMA',
    );
  }
  try {
    const libraryOptions = vendor === 'zod' ? ZOD_OPTIONS : undefined;
    return jsonSchema[side]({ target: 'draft-2020-12', libraryOptions });
  } catch (error) {
    throw failure('TC_OPENAPI_SCHEMA', `A ${vendor} schema has no form in JSON Schema`, error);
  }
}
