import { isRecord } from '../../support/checks.js';
import { argumentError } from '../../support/errors.js';
import {
  type ComponentType,
  checkDocument,
  checkOperation,
  componentType,
  record,
  schemaLike,
  validName,
} from './checks.js';
import { type Dialect, dialectOf } from './dialect.js';
import { mapValues } from './json.js';
import { SchemaConverter } from './schemas.js';
import type { Side } from './standard-schema.js';
import type { GeneratedDocument, Json, Reference } from './types.js';

/** The base document and components of one `openapi()`: checked, copied, and as plain JSON. */
export class ComponentRegistry {
  /** The base document, and the components defined since. */
  readonly document: GeneratedDocument;
  readonly dialect: Dialect;
  readonly #schemas: SchemaConverter;

  constructor(base: unknown) {
    const { components = {}, ...given } = checkDocument(base, "openapi's document");
    const info = { title: 'Express App', version: '1.0.0', ...(given.info as Json) };
    this.document = { ...given, info } as GeneratedDocument;
    this.dialect = dialectOf(this.document.openapi);
    this.#schemas = new SchemaConverter(this.dialect, () => this.#section('schemas'));

    for (const [type, section] of Object.entries(components as Record<string, Json>)) {
      if (type.startsWith('x-'))
        this.document.components = { ...this.document.components, [type]: section };
      else for (const [name, value] of Object.entries(section)) this.component(type, name, value);
    }
    for (const key of ['paths', 'webhooks']) {
      if (given[key]) this.document[key] = acyclic(() => this.#convert(given[key], 'input'));
    }
  }

  operation(given: unknown, label: string): Json {
    return acyclic(() => this.#convert(checkOperation(given, label), 'input')) as Json;
  }

  /** Defines a component, refers to one, or gives all of a type, by how many arguments it gets. */
  component(type: unknown, name?: unknown, definition?: unknown): Json | Reference {
    const section = componentType(type, "A component's type");
    if (name === undefined) return structuredClone(this.document.components?.[section] ?? {});
    const key = validName(name, "A component's name");
    if (definition !== undefined)
      this.#section(section)[key] = acyclic(() => this.#define(section, key, definition));
    return { $ref: `#/components/${section}/${key}` };
  }

  #define(type: ComponentType, name: string, definition: unknown): unknown {
    const label = `The component ${type}.${name}`;
    if (type === 'schemas')
      return this.#schemas.convert(schemaLike(definition, label), 'input', name);
    const given = record(definition, label);
    if (type === 'examples') return given;
    const named = type === 'parameters' && !given.$ref ? { name, ...given } : given;
    return this.#convert(named, type === 'responses' || type === 'headers' ? 'output' : 'input');
  }

  #section(type: string): Json {
    this.document.components ??= {};
    this.document.components[type] ??= {};
    return this.document.components[type];
  }

  /** Copies part of a document, and converts its schemas. Examples are data, and are left alone. */
  #convert(value: unknown, side: Side): unknown {
    if (Array.isArray(value)) return value.map((item) => this.#convert(item, side));
    if (!isRecord(value) || value instanceof Date) return value;
    return mapValues(value, (inner, key) => {
      if (key === 'schema') return this.#schemas.convert(inner, side);
      if (key === 'example' || key === 'examples') return inner;
      return this.#convert(inner, key === 'responses' ? 'output' : side);
    });
  }
}

function acyclic<T>(copy: () => T): T {
  try {
    return copy();
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw argumentError(
      'An object in the document contains itself. Define it with .schema(name, definition), and refer to it with .schema(name).',
      'TC_OPENAPI_SCHEMA',
    );
  }
}
