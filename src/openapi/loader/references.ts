import type { SpecFiles } from './files.js';
import { isExtension, type SpecNode } from './node.js';

/** Keys of maps whose own keys are names, so that `default` or `example` in them is no keyword. */
const NAME_MAPS = new Set(
  `properties patternProperties dependentSchemas $defs definitions schemas responses parameters
  examples requestBodies headers securitySchemes links callbacks pathItems webhooks encoding`.split(
    /\s+/,
  ),
);

/** Keys that hold data, in which `$ref` is not a reference. */
const DATA = new Set(['example', 'default', 'enum', 'const', 'value']);

/**
 * Follows every reference that can be followed, so that a broken one fails now. Returns those that
 * wait for a remote file, by its URL.
 */
export function followAll(root: SpecNode, files: SpecFiles): Map<string, SpecNode> {
  const waiting = new Map<string, SpecNode>();
  const seen = new Set<unknown>();
  const queue = [root];

  function follow(reference: SpecNode): void {
    const url = files.urlToFetch(reference);
    if (url) waiting.set(url.href, reference);
    else queue.push(reference.follow());
  }

  function visit(node: SpecNode): void {
    if (typeof node.value !== 'object' || seen.has(node.value)) return;
    seen.add(node.value);
    for (const child of node.children()) {
      const { key, value } = child;
      if (key === '$ref' && !child.present)
        throw child.fault(
          "This $ref is empty. In YAML, put quotes around one that starts with '#'.",
        );
      if (key === '$ref') follow(child);
      else if (key === 'discriminator')
        child.get('mapping').children().filter(isReference).forEach(follow);
      else if (key === 'examples' && Array.isArray(value)) continue;
      else if (NAME_MAPS.has(key)) child.children().forEach(visit);
      else if (!DATA.has(key) && !isExtension(key)) visit(child);
    }
  }

  for (const node of queue) visit(node);
  return waiting;
}

/** Whether a value in a discriminator's mapping is a reference, and not a schema's name. */
export function isReference(target: SpecNode): boolean {
  return /[#/]|\.(json|ya?ml)$/.test(target.text());
}
