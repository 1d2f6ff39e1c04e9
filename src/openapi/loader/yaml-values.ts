import type * as Yaml from 'yaml';
import { MAX_ALIASED_VALUES, MAX_ALIASES } from './limits.js';

export type Refuse = (reason: string, offset: number, cause?: unknown) => Error;

/** Gives what to store for an entry of a map or a list, which is written at `offset`. */
export type Keep = (key: string | number, value: unknown, offset: number) => unknown;

interface Value {
  value: unknown;
  /** How many values it holds once its aliases are expanded, itself included. */
  size: number;
}

interface Collection extends Value {
  value: unknown[] | Record<string, unknown>;
  /** The keys that a map has written out, as against merged in. */
  keys?: Set<unknown>;
}

/** Turns the nodes of one YAML document into plain values. A collection may arrive in parts. */
export class YamlValues {
  readonly #anchors = new Map<string, Value>();
  /** The collections whose first items have arrived, by their token. */
  readonly #begun = new WeakMap<object, Collection>();
  /** The strings that were read ahead of the parser, by their offset. */
  readonly #strings = new Map<number, string>();
  #aliases = 0;
  #aliasedValues = 0;

  constructor(
    private readonly yaml: typeof Yaml,
    private readonly refuse: Refuse,
    private readonly keep: Keep = (_key, value) => value,
  ) {}

  /** Takes the next items of the collection `token`, as a document of their own. */
  addItems(token: object, document: Yaml.Document.Parsed): void {
    const items = this.#contentsOf(document) as Yaml.YAMLMap | Yaml.YAMLSeq;
    this.#begun.set(token, this.#collection(items, this.#begun.get(token)));
  }

  /** Takes the scalar at `offset` if it is a JSON string, and returns whether it is one. */
  addString(offset: number, source: string): boolean {
    try {
      if (source.startsWith('"')) this.#strings.set(offset, JSON.parse(source));
    } catch {
      // It has an escape or a line break that only YAML allows.
    }
    return this.#strings.has(offset);
  }

  valueOfDocument(document: Yaml.Document.Parsed): unknown {
    return this.#convert(this.#contentsOf(document)).value;
  }

  #contentsOf({ contents, errors: [error] }: Yaml.Document.Parsed): unknown {
    if (error) throw this.refuse(`${error.message}.`, error.pos[0], error);
    return contents;
  }

  #convert(node: unknown): Value {
    const { yaml } = this;
    if (!yaml.isNode(node)) return { value: null, size: 1 };
    if (yaml.isAlias(node)) return this.#alias(node);
    if (node.anchor) this.#anchors.delete(node.anchor);
    const { value, size } = yaml.isScalar(node)
      ? { value: this.#scalar(node), size: 1 }
      : this.#collection(node, node.srcToken && this.#begun.get(node.srcToken));
    if (node.anchor) this.#anchors.set(node.anchor, { value, size });
    return { value, size };
  }

  #scalar(node: Yaml.Scalar): unknown {
    if (node.type !== 'QUOTE_DOUBLE') return node.value;
    // The parser's string is a chain of single characters, and a copy is flat.
    return this.#strings.get(offsetOf(node)) ?? structuredClone(node.value);
  }

  #alias(node: Yaml.Alias): Value {
    const anchor = this.#anchors.get(node.source);
    const offset = offsetOf(node);
    if (!anchor)
      throw this.refuse(`The alias *${node.source} needs an anchor that ends before it.`, offset);
    this.#aliasedValues += anchor.size;
    if (++this.#aliases <= MAX_ALIASES && this.#aliasedValues <= MAX_ALIASED_VALUES) return anchor;
    throw this.refuse(
      `It has more than ${MAX_ALIASES} aliases, or they stand for more than ${MAX_ALIASED_VALUES} values. Use $ref.`,
      offset,
    );
  }

  #collection(node: Yaml.YAMLMap | Yaml.YAMLSeq, begun?: Collection): Collection {
    const collection = begun ?? { value: this.yaml.isMap(node) ? {} : [], size: 1 };
    const { value: target } = collection;
    for (const item of node.items) {
      if (Array.isArray(target)) {
        const { value, size } = this.#convert(item);
        collection.size += size;
        target.push(this.keep(target.length, value, offsetOf(item)));
      } else this.#addPair(collection, item as Yaml.Pair);
    }
    // A list that has grown by `push` has room for 16 more items, and its copy has none.
    if (!begun && Array.isArray(target)) collection.value = target.slice();
    return collection;
  }

  #addPair(map: Collection, pair: Yaml.Pair): void {
    const [key, { value, size }] = [this.#convert(pair.key), this.#convert(pair.value)];
    const offset = offsetOf(pair.key);
    map.size += key.size + size;
    if (this.yaml.isScalar(pair.key) && pair.key.type === 'PLAIN' && pair.key.source === '<<') {
      for (const merged of [value].flat()) this.#merge(map, merged, offset);
      return;
    }
    map.keys ??= new Set();
    if (map.keys.has(key.value)) throw this.refuse('Map keys must be unique.', offset);
    map.keys.add(key.value);
    // A placeholder such as {{name}} is a map whose key is a map, which JSON has no way to write.
    const name = key.value instanceof Object ? '[object Object]' : String(key.value ?? '');
    define(map.value, name, this.keep(name, value, offset));
  }

  #merge(map: Collection, merged: unknown, offset: number): void {
    if (!(merged instanceof Object) || Array.isArray(merged))
      throw this.refuse('Only mappings can be merged with <<.', offset);
    for (const [name, value] of Object.entries(merged))
      if (!Object.hasOwn(map.value, name)) define(map.value, name, value);
  }
}

function offsetOf(node: unknown): number {
  return (node as Yaml.Node | null)?.range?.[0] ?? 0;
}

/** Unlike an assignment, it takes `__proto__` for an ordinary key. */
function define(object: object, key: string, value: unknown): void {
  Object.defineProperty(object, key, {
    value,
    enumerable: true,
    writable: true,
    configurable: true,
  });
}
