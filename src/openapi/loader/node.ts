import { isRecord } from '../../support/checks.js';
import { show } from '../../support/errors.js';
import { type Problems, SpecFault } from './problems.js';

/** One file of a document, or a document that was given as an object. */
export interface SpecFile {
  /** What its relative references start from. */
  readonly url: URL;
  readonly name: string | undefined;
  /** Shared by all files of the document. */
  readonly problems: Problems;
  linesOf(paths: string[][]): number[];
  /** The target of the reference that `at` holds. */
  follow(at: SpecNode): SpecNode;
  /** In a document that was converted from Swagger 2: where the author wrote a node. */
  originalOf?(node: SpecNode): SpecNode;
}

/** Keys that only document, so that ignoring a misplaced one turns no check off. */
const DESCRIPTIVE_KEYS =
  'summary description title example examples externalDocs tags operationId deprecated'.split(' ');

/** A value in a document that knows where it was written, so that a fault in it has a line. */
export class SpecNode {
  constructor(
    readonly file: SpecFile,
    readonly value: unknown,
    readonly parent?: SpecNode,
    readonly key: string = '',
  ) {}

  /** A YAML key with nothing after it counts as absent. */
  get present(): boolean {
    return this.value !== undefined && this.value !== null;
  }

  get path(): string[] {
    return this.parent ? [...this.parent.path, this.key] : [];
  }

  /** This node as the author wrote it, before any conversion. */
  get original(): SpecNode {
    return this.file.originalOf?.(this) ?? this;
  }

  /** A child as it is written here, which need not be present. */
  get(key: string): SpecNode {
    const { value } = this;
    const has = typeof value === 'object' && value !== null && Object.hasOwn(value, key);
    return new SpecNode(this.file, has ? Reflect.get(value, key) : undefined, this, key);
  }

  /** The children of an object or a list as they are written here. Empty for any other value. */
  children(): SpecNode[] {
    const { value } = this;
    if (typeof value !== 'object' || value === null) return [];
    return Object.entries(value).map(([key, child]) => new SpecNode(this.file, child, this, key));
  }

  // People put a `$ref` in place of any object or list, so the next three methods follow one.

  member(key: string): SpecNode {
    const own = this.get(key);
    if (own.present) return own;
    const inherited = this.#chain().map((node) => node.get(key));
    return inherited.find(({ present }) => present) ?? own;
  }

  members(): SpecNode[] {
    const chain = this.#chain();
    chain.at(-1)?.expect('an object', isRecord);
    if (chain.length === 1) return this.children();
    const all = chain.toReversed().flatMap((node) => node.children());
    const byKey = new Map(all.map((node) => [node.key, node]));
    byKey.delete('$ref');
    return [...byKey.values()];
  }

  items(): SpecNode[] {
    const list = this.resolve();
    list.expect('a list', Array.isArray);
    return list.children();
  }

  flag(): boolean | undefined {
    return this.unquoted().expect('true or false', (value) => typeof value === 'boolean');
  }

  /** Text that must be there. YAML reads an unquoted `2` as a number, so numbers count. */
  text(): string {
    if (!this.present) throw this.fault(`${this.key} is missing.`);
    return String(this.expect('text', (value) => typeof value !== 'object'));
  }

  /** This node, with a number or boolean in place of one that is in quotes. */
  unquoted(): SpecNode {
    const { value } = this;
    if (typeof value !== 'string' || !/^(true|false|-?(0|[1-9]\d*)(\.\d+)?)$/.test(value))
      return this;
    this.warn(`Write ${value} without quotes.`);
    return new SpecNode(this.file, JSON.parse(value), this.parent, this.key);
  }

  /** The value, or undefined if it is absent. */
  expect<T>(expected: string, accepts: (value: unknown) => boolean): T | undefined {
    if (!this.present) return undefined;
    if (accepts(this.value)) return this.value as T;
    throw this.fault(`Expected ${expected}, but found ${show(this.value)}.`);
  }

  /**
   * Refuses unknown keys, since a misspelt one would silently turn a check off. The keys that
   * Swagger 2 has in this place only get a warning.
   */
  onlyKeys(known: readonly string[], swaggerKeys: readonly string[] = []): void {
    for (const member of this.members()) {
      const { key } = member;
      if (known.includes(key) || isExtension(key)) continue;
      if (swaggerKeys.includes(key)) member.warn(`${show(key)} belongs here only in Swagger 2.`);
      else if (DESCRIPTIVE_KEYS.includes(key)) member.warn(`${show(key)} has no meaning here.`);
      else member.skipOrThrow(`Unknown key ${show(key)}. Use one of: ${known.join(', ')}.`);
    }
  }

  /** What this reference, a string, points to. */
  follow(): SpecNode {
    return this.file.follow(this);
  }

  /** The end of a chain of `$ref`s, or this node if it is no reference. */
  resolve(): SpecNode {
    return this.#chain().at(-1) as SpecNode;
  }

  fault(reason: string, cause?: unknown): SpecFault {
    return new SpecFault(this, reason, cause);
  }

  warn(reason: string): void {
    this.file.problems.warn(this, reason);
  }

  /** Reads this part. In monitor mode a fault in it is noted, and the result is undefined. */
  attempt<T>(read: (node: SpecNode) => T): T | undefined {
    return this.file.problems.attempt(() => read(this));
  }

  /** Throws a fault, or in monitor mode notes it. */
  skipOrThrow(reason: string): void {
    this.file.problems.skipOrThrow(this.fault(reason));
  }

  /** This node, and then each one that a `$ref` leads on to. */
  #chain(): SpecNode[] {
    const chain: SpecNode[] = [this];
    for (let reference = this.get('$ref'); typeof reference.value === 'string'; ) {
      const target = reference.follow();
      if (chain.some(({ value }) => value === target.value))
        throw reference.fault('This $ref leads back to itself.');
      chain.push(target);
      reference = target.get('$ref');
    }
    return chain;
  }
}

export function isExtension(key: string): boolean {
  return key.startsWith('x-');
}
