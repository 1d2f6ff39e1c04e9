import type { SpecNode } from '../loader/node.js';
import { mediaTypeOf } from '../wire/index.js';
import type { CompiledSchema, Compiler } from './schema/compiler.js';
import { type Place, type Violation, violation } from './violation.js';

/** One entry of a `content` map. */
export interface Media {
  readonly schema: CompiledSchema | undefined;
  readonly node: SpecNode;
}

/** The `item...` and `prefix...` keys of OpenAPI 3.2 describe streams, which are not read. */
const KEYS =
  'schema description example examples encoding itemSchema itemEncoding prefixEncoding'.split(' ');

/** The media types that a body may have. */
export class MediaTypes {
  readonly #byType = new Map<string, Media>();

  /** `owner` is a request body or a response. */
  constructor(owner: SpecNode, compiler: Compiler) {
    const add = (type: string, node: SpecNode): void => {
      const schema = node.member('schema');
      const compiled = schema.present ? schema.attempt(() => compiler.compile(schema)) : undefined;
      this.#byType.set(type, { schema: compiled, node });
    };
    // Swagger 2 has one schema on the response, for every media type.
    if (owner.get('schema').present && !owner.get('content').present) add('*/*', owner);
    for (const node of owner.get('content').members()) {
      node.onlyKeys(KEYS);
      add(mediaTypeOf(node.key), node);
    }
  }

  get all(): Media[] {
    return [...this.#byType.values()];
  }

  /** The entry for the exact type, else for a range such as `image/*`. */
  find(mediaType: string): Media | undefined {
    const types = this.#byType;
    const type = mediaType || 'application/octet-stream';
    return types.get(type) ?? types.get(`${type.split('/')[0]}/*`) ?? types.get('*/*');
  }

  mismatch(place: Place): Violation[] {
    const types = [...this.#byType.keys()].join(' or ');
    return [violation(place, 'contentType', `must have the content type ${types}`)];
  }
}

/** Whether a `text/plain` body can be checked: not against a schema for an object or an array. */
export function takesText({ schema }: Media): boolean {
  return !schema?.outline.types.has('object') && !schema?.outline.types.has('array');
}

/** Stands for text that is not JSON. */
export const MALFORMED = Symbol('malformed');

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text.charCodeAt(0) === 0xfeff ? text.slice(1) : text);
  } catch {
    return MALFORMED;
  }
}

/** Checks a result of `parseJson`. */
export function checkJson(
  value: unknown,
  schema: CompiledSchema | undefined,
  place: Place,
): Violation[] | undefined {
  if (value === MALFORMED) return [violation(place, 'json', 'must be valid JSON')];
  return schema?.check(value, place);
}

export function absent(place: Place): Violation[] {
  return [violation(place, 'required', 'must be present')];
}
