import { isRecord } from '../../support/checks.js';
import { isExtension } from '../loader/node.js';
import { followed, own, records } from './json.js';
import type { Json } from './types.js';

/** Keys whose values are taken whole, never merged. */
const WHOLE = new Set(['schema', 'example', 'examples', 'externalDocs']);

/** Merges descriptions of one operation, of which the first wins. `document` resolves references. */
export function mergeOperations(layers: Json[], document: unknown): Json {
  const merged = layers.reduce(fill, {});
  const tags = new Set(layers.toReversed().flatMap((layer) => (layer.tags as string[]) ?? []));
  const parameters = new Map<string, Json>();
  for (const parameter of layers.flatMap((layer) => records(layer.parameters))) {
    const key = parameterKey(parameter, document);
    parameters.set(key, fill(parameters.get(key) ?? {}, parameter));
  }
  return {
    ...merged,
    tags: tags.size > 0 ? [...tags] : undefined,
    parameters: [...parameters.values()],
  };
}

/** Equal for two descriptions of the same parameter. */
export function parameterKey(parameter: Json, document: unknown): string {
  const { in: place, name, $ref } = followed(document, parameter);
  return JSON.stringify([place, place === 'header' ? String(name).toLowerCase() : name, $ref]);
}

/** Adds what `under` says and `over` does not. */
function fill(over: Json, under: Json): Json {
  if (Object.keys(over).length === 0) return under;
  if (over.$ref || under.$ref) return over;
  const added = Object.entries(under).flatMap(([key, value]) => {
    const mine = own(over, key);
    if (mine === undefined) return excludes(over, key) ? [] : [[key, value]];
    const mergeable = isRecord(mine) && isRecord(value) && !WHOLE.has(key) && !isExtension(key);
    return mergeable ? [[key, fill(mine, value)]] : [];
  });
  return { ...over, ...Object.fromEntries(added) };
}

/**
 * Whether `over` rules `key` out: it has its own schema, or that key in another case or charset.
 */
function excludes(over: Json, key: string): boolean {
  if (['schema', 'content', 'style', 'explode'].includes(key))
    return 'schema' in over || 'content' in over;
  const plain = (text: string): string => text.replace(/\s*;.*/, '').toLowerCase();
  return Object.entries(over).some(
    ([known, value]) => value !== undefined && plain(known) === plain(key),
  );
}
