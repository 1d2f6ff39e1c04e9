import { MAX_DEPTH } from '../../spec/limits.js';
import type { SpecNode } from '../../spec/node.js';

/** A schema, and all that it takes in whole through `$ref` and `allOf`. */
export function lineageOf(schema: SpecNode): SpecNode[] {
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

/** The properties in a lineage that are marked `readOnly`, or `writeOnly`. */
export function propertiesMarked(lineage: SpecNode[], mark: string): string[] {
  return lineage
    .flatMap((node) => node.get('properties').members())
    .filter((property) => lineageOf(property).some((node) => node.get(mark).flag()))
    .map(({ key }) => key);
}
