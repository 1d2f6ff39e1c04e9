import { isRecord } from '../../../support/checks.js';
import { ensure } from '../../../support/collections.js';
import { isBinary, type Schema } from './keywords.js';

/** Makes one outline per set of schemas, so that a recursive schema has a finite number of them. */
export class Outlines {
  readonly #numbers = new Map<Schema, number>();
  readonly #outlines = new Map<string, Outline>();

  constructor(private readonly definitions: Schema[]) {}

  of(schemas: unknown[]): Outline {
    const all = new Set(schemas.filter(isRecord));
    for (const schema of all) {
      const { definition, allOf, anyOf, oneOf, then, else: otherwise, dependentSchemas } = schema;
      const target = this.definitions[definition as number];
      const beside = [target, allOf, anyOf, oneOf, then, otherwise, valuesOf(dependentSchemas)];
      for (const other of beside.flat()) if (isRecord(other)) all.add(other);
    }
    const numberOf = (schema: Schema): number =>
      ensure(this.#numbers, schema, () => this.#numbers.size);
    return ensure(
      this.#outlines,
      Array.from(all, numberOf).join(),
      () => new Outline([...all], this),
    );
  }
}

/**
 * The types, properties and default that any branch of a schema gives a value. It is used to
 * convert text and to name the place of a violation.
 */
export class Outline {
  /** `integer` counts as `number`. Empty if nothing is said. */
  readonly types: Set<string>;
  /** The declared properties. */
  readonly names: Set<string>;
  /** Whether it has `additionalProperties` or `patternProperties`. */
  readonly isMap: boolean;
  readonly default: unknown;
  /** What an upload may be in this place. Both are true if the schema does not say. */
  readonly takesFile: boolean;
  readonly takesText: boolean;
  readonly #properties = new Map<string, Outline>();
  #rest: Outline | undefined = undefined;

  constructor(
    private readonly schemas: Schema[],
    private readonly outlines: Outlines,
  ) {
    this.types = new Set(schemas.flatMap(typesIn));
    this.names = new Set(schemas.flatMap(({ properties }) => Object.keys(properties ?? {})));
    this.isMap = schemas.some((schema) => schema.additionalProperties || schema.patternProperties);
    this.default = schemas.find((schema) => schema.default !== undefined)?.default;

    const isAnything = this.types.size === 0;
    const isBytes = schemas.some(isBinary);
    const isOther = (schema: Schema): boolean =>
      !isBinary(schema) && typesIn(schema).some((type) => type !== 'null' && type !== 'array');
    this.takesFile = isAnything || isBytes || schemas.some(isEncoded);
    this.takesText = !isBytes || schemas.some(isOther);
  }

  /** The outline of a property, or without a name, of an item. */
  child(name = ''): Outline {
    if (!this.names.has(name)) {
      this.#rest ??= this.outlines.of(this.schemas.flatMap(unnamedIn));
      return this.#rest;
    }
    return ensure(this.#properties, name, () =>
      this.outlines.of(this.schemas.map(({ properties }) => (properties as Schema)?.[name])),
    );
  }
}

/** A string that holds a file's content may be sent as a file or as text. */
function isEncoded({ format, contentMediaType, contentEncoding }: Schema): boolean {
  return Boolean(contentMediaType || contentEncoding) || format === 'byte';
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
