import { MAX_DEPTH } from '../../loader/limits.js';
import type { SpecNode } from '../../loader/node.js';

/** A schema, and every schema that it includes through `$ref` and `allOf`. */
export function includedSchemas(schema: SpecNode): SpecNode[] {
  const found = new Map<unknown, SpecNode>();

  function visit(node: SpecNode, trail: unknown[]): void {
    if (trail.includes(node.value) || trail.length > MAX_DEPTH)
      throw node.fault('This schema includes itself through $ref or allOf, without end.');
    if (found.has(node.value)) return;
    found.set(node.value, node);
    const reference = node.get('$ref');
    const bases = [
      ...(reference.present ? [reference.follow()] : []),
      ...node.get('allOf').items(),
    ];
    for (const base of bases) visit(base, [...trail, node.value]);
  }

  visit(schema, []);
  return [...found.values()];
}

/** The names of the properties of these schemas that are marked `readOnly`, or `writeOnly`. */
export function propertiesMarked(schemas: SpecNode[], mark: string): string[] {
  return schemas
    .flatMap((node) => node.get('properties').members())
    .filter((property) =>
      property.attempt(() => includedSchemas(property).some((node) => node.get(mark).flag())),
    )
    .map(({ key }) => key);
}
