import { basename, extname } from 'node:path';
import type { SpecNode } from '../../loader/node.js';
import { includedSchemas } from './included.js';
import { readPattern } from './pattern.js';

/** A schema that a discriminator can choose, and what it says about its tag. */
export interface Variant {
  /** As the union writes it, which may be a reference. */
  readonly node: SpecNode;
  /** The schema that `node` leads to. */
  readonly value: unknown;
  /** The tags that name it: its keys in the mapping, or else its name as a component. */
  readonly names: string[];
  /** The only tags that it allows, if it has an `enum` or a `const` for them. */
  readonly listed: unknown[] | undefined;
  /** The schema that has that list, which several variants may share. */
  readonly listedIn: unknown;
  /** Whether its tags cannot be told, as for an inline schema without a list. */
  readonly takesAnyTag: boolean;
}

/** `mapped` are its keys in the mapping, and `owner` is the schema that does the choosing. */
export function variantOf(
  node: SpecNode,
  property: string,
  mapped: string[],
  owner: SpecNode,
): Variant {
  const tagSchemas = schemasOfProperty(node, property);
  const [shortest] = tagSchemas
    .map((schema) => ({ schema, values: valuesOf(schema) }))
    .filter(({ values }) => values)
    .sort((a, b) => Number(a.values?.length) - Number(b.values?.length));
  const listed = shortest?.values;
  const fits = (name: string): boolean =>
    listed?.includes(name) ?? tagSchemas.every((schema) => allowsText(schema, name));
  const names = (mapped.length > 0 ? mapped : namesOf(node)).filter(fits);
  const isUnion = (): boolean => hasTaggedMembers(node, property, new Set([owner.value]));
  return {
    node,
    value: node.resolve().value,
    names,
    listed,
    listedIn: shortest?.schema.value,
    takesAnyTag: !listed && (names.length === 0 || isUnion()),
  };
}

export function unionOf(schema: SpecNode): SpecNode | undefined {
  return [schema.get('oneOf'), schema.get('anyOf')].find((list) => list.present);
}

export function mayBeObject(schema: SpecNode): boolean {
  return includedSchemas(schema).every((each) => allowsType(each, 'object'));
}

function allowsType(schema: SpecNode, type: string): boolean {
  const { value, present } = schema.get('type');
  return !present || String(value).toLowerCase().includes(type);
}

function allowsText(schema: SpecNode, text: string): boolean {
  const pattern = schema.get('pattern');
  const source = pattern.present ? readPattern(pattern.text()) : undefined;
  return allowsType(schema, 'string') && (!source || source.test(text));
}

function schemasOfProperty(schema: SpecNode, property: string): SpecNode[] {
  return includedSchemas(schema)
    .map((each) => each.get('properties').member(property))
    .filter(({ present }) => present)
    .flatMap(includedSchemas);
}

/** The only values that a schema allows, if it lists them, also as a union of lists. */
function valuesOf(schema: SpecNode): unknown[] | undefined {
  const own = (node: SpecNode): unknown[] | undefined => {
    if (node.get('const').present) return [node.get('const').value];
    if (node.get('type').value === 'null') return [null];
    return node.get('enum').present
      ? node
          .get('enum')
          .items()
          .map(({ value }) => value)
      : undefined;
  };
  const lists = unionOf(schema)
    ?.items()
    .map((member) => own(member.resolve()));
  return own(schema) ?? (lists?.every(Boolean) ? lists.flat() : undefined);
}

/** A component's key, or a file's name. An inline schema has none. */
function namesOf(node: SpecNode): string[] {
  const reference = node.get('$ref');
  const names = [node, reference.present ? reference.follow() : node, node.resolve()]
    .filter(({ parent }) => !Array.isArray(parent?.value))
    .map(({ parent, key, file: { url } }) =>
      parent ? key : basename(url.pathname, extname(url.pathname)),
    );
  return [...new Set(names)];
}

/** Whether a schema is itself a union whose members have the tag. */
function hasTaggedMembers(schema: SpecNode, property: string, seen: Set<unknown>): boolean {
  const unseen = includedSchemas(schema).filter(({ value }) => !seen.has(value));
  for (const { value } of unseen) seen.add(value);
  return unseen
    .flatMap((each) => unionOf(each)?.items() ?? [])
    .some(
      (member) =>
        schemasOfProperty(member, property).length > 0 || hasTaggedMembers(member, property, seen),
    );
}
