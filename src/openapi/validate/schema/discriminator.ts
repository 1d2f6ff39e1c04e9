import { show } from '../../../support/errors.js';
import type { SpecNode } from '../../loader/node.js';
import { isReference } from '../../loader/references.js';
import { includedSchemas } from './included.js';
import { mayBeObject, unionOf, type Variant, variantOf } from './variant.js';

/** What a discriminator chooses among. */
export interface Choices {
  readonly property: string;
  /** The `oneOf` or `anyOf` that it chooses from. A parent schema that others extend has none. */
  readonly union: SpecNode | undefined;
  readonly variants: Variant[];
  /** The variants that a value with this tag may be. */
  readonly byTag: Map<unknown, Variant[]>;
  /** OpenAPI 3.2's `defaultMapping`: the schema for a tag that is absent or unknown. */
  readonly fallback: SpecNode | undefined;
}

/** Undefined if the schema has no discriminator, or one whose tags choose nothing. */
export function choicesOf(schema: SpecNode, components: SpecNode): Choices | undefined {
  const union = unionOf(schema);
  const own = schema.get('discriminator');
  const discriminator = own.present ? own : union && inheritedBy(union);
  if (!discriminator) return undefined;
  // Swagger 2 gives only the property's name.
  const isName = typeof discriminator.value === 'string';
  const property = (isName ? discriminator : discriminator.get('propertyName')).text();
  const mapping = discriminator
    .get('mapping')
    .members()
    .map((entry) => ({ tag: entry.key, target: targetOf(entry, components).resolve() }));

  const members = union?.items() ?? extensionsOf(schema, components);
  const known = new Set(members.map((member) => member.resolve().value));
  for (const { target } of own.present ? mapping : []) {
    if (!known.has(target.value)) members.push(target);
    known.add(target.value);
  }
  const variants = members.filter(mayBeObject).map((member) => {
    const { value } = member.resolve();
    const mapped = mapping.filter(({ target }) => target.value === value).map(({ tag }) => tag);
    return variantOf(member, property, mapped, schema);
  });

  const tags = new Set(variants.flatMap(({ names, listed = [] }) => [...names, ...listed]));
  const byTag = new Map(Array.from(tags, (tag) => [tag, candidatesFor(tag, variants, !union)]));
  if (tags.size === 0 || variants.every(({ value }) => value === schema.value)) return undefined;
  const written = own.get('defaultMapping');
  const fallback = written.present ? targetOf(written, components) : undefined;
  return { property, union, variants, byTag, fallback };
}

/** A union without a discriminator goes by that of its members' common parent. */
function inheritedBy(union: SpecNode): SpecNode | undefined {
  const [first = [], ...others] = union.items().map((item) => includedSchemas(item.resolve()));
  const isCommon = (base: SpecNode): boolean =>
    others.every((included) => included.some(({ value }) => value === base.value));
  const parent = first.slice(1).find((base) => base.get('discriminator').present && isCommon(base));
  return parent?.get('discriminator');
}

/** The named schemas that include `parent`, which may be one of them. */
function extensionsOf(parent: SpecNode, components: SpecNode): SpecNode[] {
  return components
    .members()
    .filter((component) => component.attempt(() => includes(component, parent.value)));
}

function includes(schema: SpecNode, base: unknown): boolean {
  return includedSchemas(schema).some(({ value }) => value === base);
}

function targetOf(entry: SpecNode, components: SpecNode): SpecNode {
  const target = isReference(entry) ? entry.follow() : components.member(entry.text());
  if (target.present) return target;
  throw entry.fault(`There is no schema ${show(entry.value)} in components.schemas.`);
}

/** The variants that a tag names, and any others that could have that tag too. */
function candidatesFor(tag: unknown, variants: Variant[], areExtensions: boolean): Variant[] {
  const named = variants.filter(({ names }) => names.includes(tag as string));
  const others = variants.filter((variant) => {
    if (named.includes(variant)) return false;
    if (!variant.listed) return variant.takesAnyTag || typeof tag !== 'string';
    return variant.listed.includes(tag) && !named.some((each) => shareAllTags(variant, each));
  });
  const all = [...named, ...others];
  // A base schema accepts whatever its extension would refuse, so it yields to it.
  const isBase = (variant: Variant): boolean =>
    all.some((other) => other !== variant && includes(other.node, variant.value));
  return [...named, ...others.filter((variant) => !areExtensions || !isBase(variant))];
}

/** Whether both list the tags of the whole union, so that only their names tell them apart. */
function shareAllTags(variant: Variant, named: Variant): boolean {
  const { listed = [], listedIn, names } = variant;
  const isSameList = listed.length > 1 && String(listed) === String(named.listed);
  return isSameList && (names.length > 0 || listedIn === named.listedIn);
}
