import { basename, extname } from 'node:path';
import { show } from '../../../support/errors.js';
import type { SpecNode } from '../../loader/node.js';
import { isReference } from '../../loader/references.js';
import { includedSchemas } from './included.js';

/** What a discriminator chooses among. */
export interface Choices {
  readonly property: string;
  /** The `oneOf` or `anyOf` that it replaces. A parent schema that others extend has none. */
  readonly union: SpecNode | undefined;
  readonly byTag: Map<unknown, SpecNode>;
}

/** Undefined if the schema has no discriminator, or one that cannot tell all its variants apart. */
export function choicesOf(schema: SpecNode, components: SpecNode): Choices | undefined {
  const discriminator = schema.get('discriminator');
  const union = [schema.get('oneOf'), schema.get('anyOf')].find((list) => list.present);
  if (!discriminator.present) return union && inheritedBy(union, components);
  const property = discriminator.get('propertyName').text();
  const mapping = discriminator.get('mapping').members();
  const byTag = new Map<unknown, SpecNode>(
    mapping.map((entry) => [entry.key, mapped(entry, components).resolve()]),
  );

  const extendsSchema = (other: SpecNode): boolean =>
    includedSchemas(other).some(({ value }) => value === schema.value);
  const variants = (union?.items() ?? components.members().filter(extendsSchema)).map((variant) =>
    variant.resolve(),
  );
  const taken = new Set(Array.from(byTag.values(), ({ value }) => value));
  for (const variant of variants) {
    if (taken.has(variant.value) || variant.get('type').value === 'null') continue;
    const tags = tagsOf(variant, property, schema);
    if (tags.length === 0) return undefined;
    for (const tag of tags) if (!byTag.has(tag)) byTag.set(tag, variant);
  }
  const chooses = [...byTag.values()].some(({ value }) => value !== schema.value);
  return chooses ? { property, union, byTag } : undefined;
}

/** A union without a discriminator goes by that of its members' common parent. */
function inheritedBy(union: SpecNode, components: SpecNode): Choices | undefined {
  const variants = union.items().map((variant) => variant.resolve());
  const bases = variants[0] ? includedSchemas(variants[0]).slice(1) : [];
  const parent = bases.find((base) => base.get('discriminator').present);
  const choices = parent && choicesOf(parent, components);
  if (!choices) return undefined;
  const members = new Set(variants.map(({ value }) => value));
  const byTag = new Map([...choices.byTag].filter(([, { value }]) => members.has(value)));
  const tagged = new Set(Array.from(byTag.values(), ({ value }) => value));
  return tagged.size === members.size ? { property: choices.property, union, byTag } : undefined;
}

function mapped(entry: SpecNode, components: SpecNode): SpecNode {
  const target = isReference(entry) ? entry.follow() : components.get(entry.text());
  if (target.present) return target;
  throw entry.fault(`There is no schema ${show(entry.value)} in components.schemas.`);
}

/** The values that a variant itself allows for the property if it lists any, else its name. */
function tagsOf(variant: SpecNode, property: string, parent: SpecNode): unknown[] {
  const inherited = new Set(includedSchemas(parent).map(({ value }) => value));
  const listed = includedSchemas(variant)
    .filter(({ value }) => !inherited.has(value))
    .flatMap((node) => includedSchemas(node.get('properties').get(property)))
    .map((node) => (node.get('const').present ? [node.get('const')] : node.get('enum').items()))
    .find((values) => values.length > 0)
    ?.map(({ value }) => value);

  const file = variant.source.url.pathname;
  const inline = Array.isArray(variant.parent?.value);
  const name = variant.parent ? variant.key : basename(file, extname(file));
  // Variants that share one list of all tags are still told apart by name.
  if (inline || (listed && !listed.includes(name))) return listed ?? [];
  return [name];
}
