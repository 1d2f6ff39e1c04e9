import { isRecord } from '../../../support/checks.js';
import { ensure } from '../../../support/collections.js';
import type { SpecNode } from '../../loader/node.js';
import { componentsOf, ignoresRefSiblings, isSwagger } from '../../loader/version.js';
import { type Choices, choicesOf } from './discriminator.js';
import { dispatchSchema } from './dispatch.js';
import { includedSchemas, propertiesMarked } from './included.js';
import {
  checkPattern,
  FORBIDDEN,
  isFlag,
  plainKeywords,
  type Schema,
  UNCHECKED,
} from './keywords.js';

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

/** Turns the schemas of Swagger 2 and OpenAPI 3 into JSON Schema 2020-12, for one direction. */
export class Translator {
  readonly #ids = new Map<unknown, Map<string, number>>();
  readonly #choices = new Map<unknown, Choices | undefined>();
  readonly #pending: (() => void)[] = [];
  readonly #components: SpecNode;
  readonly #ignoresRefSiblings: boolean;
  readonly #isSwagger: boolean;

  constructor(
    root: SpecNode,
    private readonly mark: Mark,
    /** Gets every schema that is referred to. Its index is its id. */
    private readonly definitions: Schema[],
    private readonly knowsFormat: (name: string) => boolean,
  ) {
    const components = root.attempt(() => componentsOf(root, 'schemas'));
    this.#components = components ?? root.get('definitions');
    this.#ignoresRefSiblings = ignoresRefSiblings(root);
    this.#isSwagger = isSwagger(root);
  }

  /** Defines a schema and all that it refers to, and returns its id. */
  add(node: SpecNode): number {
    const id = this.#idOf(node, FRESH);
    // A queue, since a chain of references can be longer than the stack.
    while (this.#pending.length > 0) this.#pending.pop()?.();
    return id;
  }

  #idOf(written: SpecNode, outer: Context): number {
    const isBareReference = isRecord(written.value) && Object.keys(written.value).join() === '$ref';
    const node = isBareReference ? written.get('$ref').follow() : written;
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
    return node.attempt(() => this.#translate(node, outer)) ?? { [UNCHECKED]: true };
  }

  #translate(node: SpecNode, outer: Context): Schema {
    if (node.value === true || !node.present) return {};
    if (node.value === false) return { not: {} };
    node.expect('a schema', isRecord);

    const context = this.#contextOf(node, outer);
    const reference = [node.get('$ref'), node.get('$dynamicRef')].find((each) => each.present);
    const schema = reference && this.#ignoresRefSiblings ? {} : this.#keywords(node, context);
    if (reference) schema.definition = this.#idOf(reference.follow(), context);
    const nullable =
      node.get('nullable').flag() ?? (this.#isSwagger && node.get('x-nullable').flag());
    return nullable ? orNull(schema) : schema;
  }

  #contextOf(node: SpecNode, { forbidden, decided }: Context): Context {
    const included = includedSchemas(node);
    // A variant that extends its parent must not be sent back to itself by the parent's discriminator.
    const parents = included
      .slice(1)
      .filter((base) => this.#choicesOf(base)?.variants.some(({ value }) => value === node.value));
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

    for (const child of node.children()) {
      const { key, value } = child;
      if (!child.present || key === choices?.union?.key) continue;
      if (key === 'items' && Array.isArray(value)) {
        child.warn('items is one schema, not a list. Each item may fit any schema of this list.');
        if (value.length > 0) schema.items = { anyOf: child.items().map(inner) };
      } else if (ONE_INNER.includes(key))
        schema[key] = typeof value === 'boolean' ? value : inner(child);
      else if (key === 'then' || key === 'else') schema[key] = beside(child);
      else if (/^(all|any|one)Of$/.test(key)) schema[key] = child.items().map(beside);
      else if (key === 'prefixItems') schema[key] = child.items().map(inner);
      else if (key === 'properties') schema[key] = byName(child, property);
      else if (key === 'dependentSchemas') schema[key] = byName(child, beside);
      else if (key === 'patternProperties') {
        // A pattern that cannot be applied may match any name.
        const entries = child
          .members()
          .map((member) =>
            checkPattern(member.key, member) === undefined ? ['', {}] : [member.key, inner(member)],
          );
        schema[key] = Object.fromEntries(entries);
      }
    }

    if (choices && !context.decided.includes(node.value))
      schema.allOf = [...((schema.allOf as Schema[]) ?? []), this.#choose(node, choices, context)];
    const required = [...((schema.required as string[]) ?? []), ...this.#flaggedRequired(node)];
    const sendable = required.filter((name) => !context.forbidden.includes(name));
    schema.required = sendable.length > 0 ? [...new Set(sendable)] : undefined;
    if (!this.knowsFormat(schema.format as string)) schema.format = undefined;
    return Object.fromEntries(Object.entries(schema).filter(([, value]) => value !== undefined));
  }

  /** The properties that say `required: true` themselves, instead of being listed. */
  #flaggedRequired(node: SpecNode): string[] {
    const isFlagged = (property: SpecNode): boolean => {
      const beside = property.get('required');
      const isIgnored = this.#ignoresRefSiblings && property.get('$ref').present;
      if (isIgnored && isFlag(beside)) beside.warn('required has no effect beside $ref.');
      const flag = (isIgnored ? property.resolve() : property).member('required');
      return isFlag(flag) && String(flag.value) === 'true';
    };
    const properties = node.get('properties').members();
    return properties.filter((property) => property.attempt(isFlagged)).map(({ key }) => key);
  }

  #choose(node: SpecNode, choices: Choices, outer: Context): Schema {
    const context = { ...outer, decided: [...outer.decided, node.value] };
    // A parent that is its own variant has been checked already.
    return dispatchSchema(choices, (variant) =>
      variant.resolve().value === node.value ? {} : { definition: this.#idOf(variant, context) },
    );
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
    FORBIDDEN,
  ].some((keyword) => keyword in schema);
  if (mayRefuseNull) return { if: { type: 'null' }, else: schema, default: schema.default };
  return Array.isArray(schema.type) ? { ...schema, type: [...schema.type, 'null'] } : schema;
}
