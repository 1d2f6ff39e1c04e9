import type * as Yaml from 'yaml';
import { peerError } from '../../support/peer.js';
import { InvalidAPISpecFormat } from './invalid-spec.js';
import { MAX_ALIASED_VALUES, MAX_ALIASES, MAX_DEPTH, TOO_DEEP } from './limits.js';

/** A file's value, and a function that finds the line of a part of it. */
export interface Parsed {
  value: unknown;
  lineOf(path: string[]): number | undefined;
}

type Refuse = (reason: string, offset: number, cause?: unknown) => Error;

/** Common pasting mistakes, for which the YAML parser's own message does not name the cause. */
const PASTING_MISTAKES: [line: RegExp, reason: string][] = [
  [/^\s*```/, 'This is a Markdown code fence. Remove it.'],
  [/^\s*\/[/*]/, 'Neither JSON nor YAML has comments of this kind. Remove it.'],
  [/^ *\u00a0|:\u00a0/, 'This line has a no-break space. Type a plain one.'],
];

function loadYaml(): typeof Yaml {
  try {
    return require('yaml');
  } catch (error) {
    throw peerError(error, 'yaml', 'Reading an OpenAPI file');
  }
}

/** Reads YAML or JSON. */
export function parse(text: string, file: string): Parsed {
  const yaml = loadYaml();
  const lineAt = (offset: number): number => text.slice(0, offset).split('\n').length;
  const refuse: Refuse = (reason, offset, cause) =>
    new InvalidAPISpecFormat(reason, { file, line: lineAt(offset) }, cause);
  // The core schema would read a typo in JSON, such as `tru`, as a string.
  const schema = /\.json$/i.test(file) && /^\s*[{[]/.test(text) ? 'json' : 'core';
  const compose = (): Yaml.Document.Parsed => composeOne(yaml, text, schema, refuse);
  // The tree is many times the size of the text, so it is made again if a line is asked for.
  const lineOf = (path: string[]): number => lineAt(offsetOf(yaml, compose(), path));

  try {
    return { value: JSON.parse(text), lineOf };
  } catch {
    // Either YAML, or JSON with a fault that the YAML reader can point at.
  }
  const document = compose();
  const [error] = document.errors;
  if (error) {
    const line = text.split('\n')[lineAt(error.pos[0]) - 1] ?? '';
    const reason =
      PASTING_MISTAKES.find(([pattern]) => pattern.test(line))?.[1] ?? `${error.message}.`;
    throw refuse(reason, error.pos[0], error);
  }
  checkAliases(yaml, document, refuse);
  return { value: document.toJS({ maxAliasCount: -1 }), lineOf };
}

function composeOne(
  yaml: typeof Yaml,
  text: string,
  schema: string,
  refuse: Refuse,
): Yaml.Document.Parsed {
  function* tokens(): Generator<Yaml.CST.Token> {
    const parser = new yaml.Parser();
    for (const lexeme of new yaml.Lexer().lex(text)) {
      yield* parser.next(lexeme);
      // The stack also holds the document and the current scalar.
      if (parser.stack.length > MAX_DEPTH + 2) throw refuse(TOO_DEEP, parser.offset);
    }
    yield* parser.end();
  }

  const composer = new yaml.Composer({ schema, merge: true, logLevel: 'error' });
  const [first, ...others] = composer.compose(tokens(), true, text.length);
  const second = others.find(({ contents }) => contents && contents.range[1] > contents.range[0]);
  if (second) throw refuse('It holds a second YAML document. Keep one.', second.range[0]);
  return first as Yaml.Document.Parsed;
}

/** Enforces the limits on aliases by adding up their sizes, without expanding any. */
function checkAliases(yaml: typeof Yaml, document: Yaml.Document.Parsed, refuse: Refuse): void {
  const anchors = new Map<string, { size: number; isMap: boolean }>();
  let [aliases, aliased] = [0, 0];

  function sizeOfAlias({ source, range }: Yaml.Alias): number {
    const offset = range?.[0] ?? 0;
    const size = anchors.get(source)?.size;
    if (size === undefined)
      throw refuse(`The alias *${source} needs an anchor that ends before it.`, offset);
    aliased += size;
    if (++aliases <= MAX_ALIASES && aliased <= MAX_ALIASED_VALUES) return size;
    throw refuse(
      `It has more than ${MAX_ALIASES} aliases, or they stand for more than ${MAX_ALIASED_VALUES} values. Use $ref.`,
      offset,
    );
  }

  function checkMerge({ key, value }: Yaml.Pair): void {
    if (!yaml.isScalar(key) || key.type !== 'PLAIN' || key.source !== '<<') return;
    const isMap = (node: unknown): unknown =>
      yaml.isAlias(node) ? anchors.get(node.source)?.isMap : yaml.isMap(node);
    if (!(yaml.isSeq(value) ? value.items : [value]).every(isMap))
      throw refuse('Only mappings can be merged with <<.', key.range?.[0] ?? 0);
  }

  function sizeOf(node: unknown): number {
    if (yaml.isAlias(node)) return sizeOfAlias(node);
    if (yaml.isPair(node)) {
      const size = sizeOf(node.key) + sizeOf(node.value);
      checkMerge(node);
      return size;
    }
    if (!yaml.isNode(node)) return 0;
    if (node.anchor) anchors.delete(node.anchor);
    const items: unknown[] = yaml.isCollection(node) ? node.items : [];
    const size = items.reduce<number>((sum, item) => sum + sizeOf(item), 1);
    if (node.anchor) anchors.set(node.anchor, { size, isMap: yaml.isMap(node) });
    return size;
  }

  sizeOf(document.contents);
}

/** Where the last step of `path` that exists is written. */
function offsetOf(yaml: typeof Yaml, document: Yaml.Document.Parsed, path: string[]): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range[0] ?? 0;
  for (const step of path) {
    if (yaml.isAlias(node)) node = node.resolve(document);
    const pair = yaml.isMap(node) ? node.items.find(({ key }) => String(key) === step) : undefined;
    node = yaml.isSeq(node) ? node.items[Number(step)] : pair?.value;
    const written = pair?.key ?? node;
    if (!yaml.isNode(written)) break;
    offset = written.range?.[0] ?? offset;
  }
  return offset;
}
