import { isRecord } from '../../../support/checks.js';
import { own } from '../../generate/json.js';
import { MAX_DEPTH } from '../../loader/limits.js';
import type { Schema } from './keywords.js';
import { readPattern } from './pattern.js';

/** Adds the defaults of translated schemas to valid values. */
export class Defaults {
  constructor(
    private readonly definitions: Schema[],
    private readonly accepts: (schema: Schema, value: unknown) => boolean,
  ) {}

  /** A copy of `value` in which each object has the defaults of its absent properties. */
  fill(schemas: unknown[], value: unknown, depth = 0, inDefaults: Schema[] = []): unknown {
    if (typeof value !== 'object' || value === null || depth > MAX_DEPTH) return value;
    const applying = this.#applyingTo(value, schemas);
    if (applying.length === 0) return value;
    const fill = (inner: unknown[], child: unknown, within = inDefaults): unknown =>
      this.fill(inner, child, depth + 1, within);
    if (Array.isArray(value))
      return value.map((item, index) =>
        fill(
          applying.map((schema) => ofItem(schema, index)),
          item,
        ),
      );
    if (value instanceof Date) return value;

    const declared = applying.flatMap(({ properties }) => Object.keys(properties ?? {}));
    const entries = [...new Set([...Object.keys(value), ...declared])].flatMap((name) => {
      const inner = applying.map((schema) => ofProperty(schema, name));
      if (Object.hasOwn(value, name)) return [[name, fill(inner, Reflect.get(value, name))]];
      const source = this.#applyingTo(undefined, inner).find((each) => each.default !== undefined);
      // A recursive schema with a default of `{}` would otherwise be filled without end.
      if (!source || inDefaults.includes(source)) return [];
      return [[name, fill(inner, structuredClone(source.default), [...inDefaults, source])]];
    });
    return Object.fromEntries(entries);
  }

  /** The schemas, and those inside them that apply: of a union, the first member that fits. */
  #applyingTo(value: unknown, schemas: unknown[]): Schema[] {
    const all = new Set(schemas.filter(isRecord));
    const fits = (schema: unknown): boolean =>
      value !== undefined && (isRecord(schema) ? this.accepts(schema, value) : schema === true);
    for (const schema of all) {
      const { definition, allOf, anyOf, oneOf, if: condition, then, else: otherwise } = schema;
      const inner = [
        this.definitions[definition as number],
        allOf,
        [anyOf, oneOf].map((members) => (members as unknown[] | undefined)?.find(fits)),
        condition !== undefined && (fits(condition) ? [condition, then] : otherwise),
      ];
      for (const each of inner.flat()) if (isRecord(each)) all.add(each);
    }
    return [...all];
  }
}

function ofItem({ prefixItems, items }: Schema, index: number): unknown {
  return (prefixItems as unknown[] | undefined)?.[index] ?? items;
}

function ofProperty(
  { properties, patternProperties, additionalProperties }: Schema,
  name: string,
): unknown {
  const matching = Object.entries(patternProperties ?? {}).find(([source]) =>
    readPattern(source)?.test(name),
  );
  return own(properties as Schema, name) ?? matching?.[1] ?? additionalProperties;
}
