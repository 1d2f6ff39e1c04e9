import type { SpecFiles } from './files.js';
import { isExtension, type SpecNode } from './node.js';
import { isSwagger } from './version.js';

/** Keys of maps whose own keys are names, so that `default` or `example` in them is no keyword. */
const NAME_MAPS = new Set(
  `properties patternProperties dependentSchemas $defs definitions schemas responses parameters
  examples requestBodies headers securitySchemes links callbacks pathItems webhooks encoding
  mediaTypes`.split(/\s+/),
);

/** Keys that hold data, in which `$ref` is not a reference. */
const DATA = new Set(['example', 'default', 'enum', 'const', 'value', 'dataValue']);

/**
 * Follows every reference that can be followed, so that a broken one fails now. Returns those that
 * wait for a remote file, by its URL.
 */
export function followAll(root: SpecNode, files: SpecFiles): Map<string, SpecNode> {
  const waiting = new Map<string, SpecNode>();
  const faults: unknown[] = [];
  const seen = new Set<unknown>();
  const queue = [() => visit(root)];

  function follow(reference: SpecNode, visitTarget = visit): void {
    try {
      const url = files.urlToFetch(reference);
      const target = url ? undefined : reference.follow();
      if (url) waiting.set(url.href, reference);
      if (target) queue.push(() => visitTarget(target));
    } catch (error) {
      // A broken reference in place of a map fails only if the map is needed.
      if (visitTarget === visit) faults.push(error);
    }
  }

  function isNew({ value }: SpecNode): boolean {
    if (typeof value !== 'object' || seen.has(value)) return false;
    seen.add(value);
    return true;
  }

  function visitMap(map: SpecNode): void {
    for (const child of isNew(map) ? map.children() : []) {
      if (child.key === '$ref' && typeof child.value === 'string') follow(child, visitMap);
      else visit(child);
    }
  }

  function visit(node: SpecNode): void {
    for (const child of isNew(node) ? node.children() : []) {
      const { key, value } = child;
      if (key === '$ref') follow(child);
      else if (key === 'discriminator') {
        const targets = [...child.get('mapping').children(), child.get('defaultMapping')];
        for (const target of targets.filter(isReference)) follow(target);
      } else if (key === 'examples' && (Array.isArray(value) || isSwagger(root))) continue;
      else if (NAME_MAPS.has(key)) visitMap(child);
      else if (!DATA.has(key) && !isExtension(key)) visit(child);
    }
  }

  for (const step of queue) step();
  // A reference may lead through a remote file, so it is broken only once all have arrived.
  if (waiting.size === 0) for (const fault of faults) root.file.problems.skipOrThrow(fault);
  return waiting;
}

/** Whether a value in a discriminator's mapping is a reference, and not a schema's name. */
export function isReference({ value }: SpecNode): boolean {
  return typeof value === 'string' && /[#/]|\.(json|ya?ml)$/.test(value);
}
