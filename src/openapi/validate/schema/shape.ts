import { isRecord } from '../../../support/checks.js';
import { ensure } from '../../../support/collections.js';
import type { Schema } from './keywords.js';

/** Makes shapes, one per set of schemas, so that a recursive schema has only so many. */
export class Shapes {
  readonly #numbers = new Map<Schema, number>();
  readonly #shapes = new Map<string, Shape>();

  constructor(private readonly definitions: Schema[]) {}

  of(schemas: unknown[]): Shape {
    const all = new Set(schemas.filter(isRecord));
    for (const schema of all) {
      const { definition, allOf, anyOf, oneOf, then, else: otherwise, dependentSchemas } = schema;
      const target = this.definitions[definition as number];
      const beside = [target, allOf, anyOf, oneOf, then, otherwise, valuesOf(dependentSchemas)];
      for (const other of beside.flat()) if (isRecord(other)) all.add(other);
    }
    const numberOf = (schema: Schema): number =>
      ensure(this.#numbers, schema, () => this.#numbers.size);
    return ensure(this.#shapes, Array.from(all, numberOf).join(), () => new Shape([...all], this));
  }
}

/** All that any branch of a schema says of one value: enough to read text, and to name a place. */
export class Shape {
  /** `integer` counts as `number`. Empty if nothing is said. */
  readonly types: Set<string>;
  /** The declared properties. */
  readonly names: Set<string>;
  /** Whether it speaks of properties that it does not name. */
  readonly isMap: boolean;
  readonly default: unknown;
  readonly #properties = new Map<string, Shape>();
  #rest: Shape | undefined = undefined;

  constructor(
    private readonly schemas: Schema[],
    private readonly shapes: Shapes,
  ) {
    this.types = new Set(schemas.flatMap(typesIn));
    this.names = new Set(schemas.flatMap(({ properties }) => Object.keys(properties ?? {})));
    this.isMap = schemas.some((schema) => schema.additionalProperties || schema.patternProperties);
    this.default = schemas.find((schema) => schema.default !== undefined)?.default;
  }

  /** The shape of a property, or without a name, of an item. */
  child(name = ''): Shape {
    if (!this.names.has(name)) {
      this.#rest ??= this.shapes.of(this.schemas.flatMap(unnamedIn));
      return this.#rest;
    }
    return ensure(this.#properties, name, () =>
      this.shapes.of(this.schemas.map(({ properties }) => (properties as Schema)?.[name])),
    );
  }
}

function valuesOf(map: unknown): unknown[] {
  return Object.values(map ?? {});
}

function unnamedIn(schema: Schema): unknown[] {
  const { items, prefixItems, additionalProperties, patternProperties } = schema;
  return [items, prefixItems, additionalProperties, valuesOf(patternProperties)].flat();
}

function typesIn(schema: Schema): string[] {
  if (Array.isArray(schema.type))
    return schema.type.map((type) => type.replace('integer', 'number'));
  if (schema.properties) return ['object'];
  if (schema.items) return ['array'];
  const values = 'const' in schema ? [schema.const] : valuesOf(schema.enum);
  return values.map((value) => (value === null ? 'null' : typeof value));
}
