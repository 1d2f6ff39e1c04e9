import { isRecord } from '../../support/checks.js';
import { show } from '../../support/errors.js';
import { pointerTo } from '../syntax.js';
import { InvalidAPISpecFormat } from './invalid-spec.js';

/** One file of a document, or a document that was given as an object. */
export interface SpecFile {
  /** What its relative references start from. */
  readonly url: URL;
  readonly name: string | undefined;
  lineOf(path: string[]): number | undefined;
  /** The target of the reference that `at` holds. */
  follow(at: SpecNode): SpecNode;
}

/** A value in a document that knows where it was written, so that a fault in it has a line. */
export class SpecNode {
  constructor(
    readonly source: SpecFile,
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

  /** A child, which need not be present. */
  get(key: string): SpecNode {
    const { value } = this;
    const has = typeof value === 'object' && value !== null && Object.hasOwn(value, key);
    return new SpecNode(this.source, has ? Reflect.get(value, key) : undefined, this, key);
  }

  /** The children of an object or a list. Empty for any other value. */
  children(): SpecNode[] {
    const { value } = this;
    if (typeof value !== 'object' || value === null) return [];
    return Object.entries(value).map(([key, child]) => new SpecNode(this.source, child, this, key));
  }

  members(): SpecNode[] {
    this.expect('an object', isRecord);
    return this.children();
  }

  items(): SpecNode[] {
    this.expect('a list', Array.isArray);
    return this.children();
  }

  flag(): boolean | undefined {
    return this.expect('true or false', (value) => typeof value === 'boolean');
  }

  /** Text that must be there. YAML reads an unquoted `2` as a number, so numbers count. */
  text(): string {
    if (!this.present) throw this.fault(`${this.key} is missing.`);
    return String(this.expect('text', (value) => typeof value !== 'object'));
  }

  /** The value, or undefined if it is absent. */
  expect<T>(expected: string, accepts: (value: unknown) => boolean): T | undefined {
    if (!this.present) return undefined;
    if (accepts(this.value)) return this.value as T;
    throw this.fault(`Expected ${expected}, but found ${show(this.value)}.`);
  }

  /** Refuses unknown keys, since a misspelt one would silently turn a check off. */
  onlyKeys(known: readonly string[]): void {
    const odd = this.members().find(({ key }) => !known.includes(key) && !isExtension(key));
    if (odd) throw odd.fault(`Unknown key ${show(odd.key)}. Use one of: ${known.join(', ')}.`);
  }

  /** What this reference, a string, points to. */
  follow(): SpecNode {
    return this.source.follow(this);
  }

  /** The end of a chain of `$ref`s, or this node if it is no reference. */
  resolve(): SpecNode {
    const seen = new Set<unknown>();
    let node: SpecNode = this;
    while (node.get('$ref').present) {
      if (seen.has(node.value)) throw node.get('$ref').fault('This $ref leads back to itself.');
      seen.add(node.value);
      node = node.get('$ref').follow();
    }
    return node;
  }

  fault(reason: string, cause?: unknown): InvalidAPISpecFormat {
    const { path, source } = this;
    const position = { file: source.name, line: source.lineOf(path), pointer: pointerTo(path) };
    return new InvalidAPISpecFormat(reason, position, cause);
  }
}

export function isExtension(key: string): boolean {
  return key.startsWith('x-');
}
