import { isRecord } from '../../../support/checks.js';
import { ensure } from '../../../support/collections.js';
import type { SpecNode } from '../../loader/node.js';
import { type Choices, choicesOf } from './discriminator.js';
import { includedSchemas, propertiesMarked } from './included.js';
import { checkPattern, FORBIDDEN, plainKeywords, type Schema } from './keywords.js';

/** The keyword of the properties that must not be sent: in a request, or in a response. */
export type Mark = 'readOnly' | 'writeOnly';

/** What a schema inherits from the schemas around it that apply to the same value. */
interface Context {
  /** Marked properties, which no `required` may ask for. */
  forbidden: string[];
  /** Schemas whose discriminator has made its choice. */
  decided: unknown[];
}

const FRESH: Context = { forbidden: [], decided: [] };
const ONE_INNER = `items contains additionalProperties propertyNames unevaluatedItems
  unevaluatedProperties not if`.split(/\s+/);

/** Turns the schemas of OpenAPI 3.0 and 3.1 into JSON Schema 2020-12, for one direction. */
export class Translator {
  readonly #ids = new Map<unknown, Map<string, number>>();
  readonly #choices = new Map<unknown, Choices | undefined>();
  readonly #pending: (() => void)[] = [];
  readonly #components: SpecNode;
  readonly #ignoresRefSiblings: boolean;

  constructor(
    root: SpecNode,
    private readonly mark: Mark,
    /** Gets every schema that is referred to. Its index is its id. */
    private readonly definitions: Schema[],
    private readonly knowsFormat: (name: string) => boolean,
  ) {
    this.#components = root.get('components').get('schemas');
    this.#ignoresRefSiblings = !String(root.get('openapi').value).startsWith('3.1');
  }

  /** Defines a schema and all that it refers to, and returns its id. */
  add(node: SpecNode): number {
    const bare = isRecord(node.value) && Object.keys(node.value).join() === '$ref';
    const id = this.#idOf(bare ? node.get('$ref').follow() : node, FRESH);
    // A queue, since a chain of references can be longer than the stack.
    while (this.#pending.length > 0) this.#pending.pop()?.();
    return id;
  }

  #idOf(node: SpecNode, outer: Context): number {
    const included = includedSchemas(node);
    const own = propertiesMarked(included, this.mark);
    const forbidden = outer.forbidden.filter((name) => !own.includes(name)).sort();
    const decided = included.map(({ value }) => outer.decided.includes(value));
    const variants = ensure(this.#ids, node.value, () => new Map<string, number>());

    return ensure(variants, JSON.stringify([forbidden, decided]), () => {
      const schema: Schema = {};
      this.#pending.push(() => Object.assign(schema, this.#read(node, outer)));
      return this.definitions.push(schema) - 1;
    });
  }

  #read(node: SpecNode, outer: Context): Schema {
    if (node.value === true || !node.present) return {};
    if (node.value === false) return { not: {} };
    node.expect('a schema', isRecord);

    const context = this.#contextOf(node, outer);
    const reference = [node.get('$ref'), node.get('$dynamicRef')].find((each) => each.present);
    const schema = reference && this.#ignoresRefSiblings ? {} : this.#keywords(node, context);
    if (reference) schema.definition = this.#idOf(reference.follow(), context);
    return node.get('nullable').flag() ? orNull(schema) : schema;
  }

  #contextOf(node: SpecNode, { forbidden, decided }: Context): Context {
    const included = includedSchemas(node);
    // A variant that extends its parent must not be sent back to itself by the parent's discriminator.
    const parents = included.slice(1).filter((base) => {
      const variants = this.#choicesOf(base)?.byTag.values() ?? [];
      return [...variants].some(({ value }) => value === node.value);
    });
    return {
      forbidden: [...new Set([...forbidden, ...propertiesMarked(included, this.mark)])],
      decided: [...decided, ...parents.map(({ value }) => value)],
    };
  }

  #keywords(node: SpecNode, context: Context): Schema {
    const schema = plainKeywords(node);
    const inner = (child: SpecNode): Schema => this.#read(child, FRESH);
    const beside = (child: SpecNode): Schema => this.#read(child, context);
    const byName = (map: SpecNode, read: (child: SpecNode) => Schema): Schema =>
      Object.fromEntries(map.members().map((child) => [child.key, read(child)]));
    const property = (child: SpecNode): Schema =>
      context.forbidden.includes(child.key) ? { [FORBIDDEN]: this.mark } : inner(child);
    const choices = this.#choicesOf(node);

    for (const child of node.members()) {
      const { key, value } = child;
      if (!child.present || key === choices?.union?.key) continue;
      if (ONE_INNER.includes(key)) schema[key] = typeof value === 'boolean' ? value : inner(child);
      else if (key === 'then' || key === 'else') schema[key] = beside(child);
      else if (/^(all|any|one)Of$/.test(key)) schema[key] = child.items().map(beside);
      else if (key === 'prefixItems') schema[key] = child.items().map(inner);
      else if (key === 'properties') schema[key] = byName(child, property);
      else if (key === 'dependentSchemas') schema[key] = byName(child, beside);
      else if (key === 'patternProperties') {
        for (const member of child.members()) checkPattern(member.key, member);
        schema[key] = byName(child, inner);
      }
    }

    if (choices && !context.decided.includes(node.value))
      schema.allOf = [...((schema.allOf as Schema[]) ?? []), this.#choose(node, choices, context)];
    if (Array.isArray(schema.required))
      schema.required = schema.required.filter((name) => !context.forbidden.includes(name));
    if (!this.knowsFormat(schema.format as string)) schema.format = undefined;
    return Object.fromEntries(Object.entries(schema).filter(([, value]) => value !== undefined));
  }

  /** Checks the tag, and then only the variant that it names. */
  #choose(node: SpecNode, { property, union, byTag }: Choices, outer: Context): Schema {
    const context = { ...outer, decided: [...outer.decided, node.value] };
    const tagged = (tag: Schema): Schema => ({
      required: [property],
      properties: { [property]: tag },
    });
    const branches = [...byTag]
      .filter(([, variant]) => variant.value !== node.value)
      .map(([tag, variant]) => ({
        if: { type: 'object', ...tagged({ const: tag }) },
        // biome-ignore lint/suspicious/noThenProperty: it is JSON Schema's keyword
        then: { definition: this.#idOf(variant, context) },
      }));
    const takesNull = union
      ?.items()
      .some((variant) => variant.resolve().get('type').value === 'null');
    return {
      ...(union && { type: takesNull ? ['object', 'null'] : ['object'] }),
      allOf: [tagged({ enum: [...byTag.keys()] }), ...branches],
    };
  }

  #choicesOf(node: SpecNode): Choices | undefined {
    return ensure(this.#choices, node.value, () => choicesOf(node, this.#components));
  }
}

function orNull(schema: Schema): Schema {
  const mayRefuseNull = [
    'definition',
    'allOf',
    'anyOf',
    'oneOf',
    'not',
    'if',
    'enum',
    'const',
  ].some((keyword) => keyword in schema);
  if (mayRefuseNull) return { if: { type: 'null' }, else: schema, default: schema.default };
  return Array.isArray(schema.type) ? { ...schema, type: [...schema.type, 'null'] } : schema;
}
