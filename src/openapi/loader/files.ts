import { unescape as percentDecode } from 'node:querystring';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { show } from '../../support/errors.js';
import { stepsOf } from '../syntax.js';
import { decode } from './decode.js';
import { InvalidAPISpecFormat } from './invalid-spec.js';
import { MAX_DEPTH, MAX_FILES, TOO_DEEP } from './limits.js';
import { type SpecFile, SpecNode } from './node.js';
import { type Parsed, parse } from './parse.js';
import { readLocal, readRemote } from './read.js';

/** The files of one document, each read once, and the references between them. */
export class SpecFiles {
  /** By URL: files, and the schemas that name themselves with `$id` or `$anchor`. */
  readonly #known = new Map<string, SpecNode>();
  #fileCount = 0;

  constructor(private readonly allowedOrigins: readonly string[] = []) {}

  /**
   * Adds a document given as an object. Its relative references start from the working directory.
   */
  addObject(value: object): SpecNode {
    return this.#add(pathToFileURL('./'), undefined, { value, lineOf: () => undefined });
  }

  open(url: URL, referrer?: SpecNode): SpecNode {
    let bytes: Buffer;
    try {
      bytes = readLocal(fileURLToPath(url));
    } catch (error) {
      throw unreadable(url, error, referrer);
    }
    return this.#addFile(url, bytes);
  }

  /** The URL that must be fetched before the reference can be followed, if any. */
  urlToFetch(reference: SpecNode): URL | undefined {
    const { url } = this.#locate(reference);
    if (this.#known.has(url.href)) return undefined;
    if (url.protocol === 'file:') {
      if (reference.source.url.protocol === 'file:') return undefined;
      throw reference.fault('A remote document cannot refer to a local file.');
    }
    if (this.allowedOrigins.includes(url.origin)) return url;
    const fix = url.protocol.startsWith('http')
      ? `, or add ${show(url.origin)} to allowRemoteRefs`
      : '';
    throw reference.fault(`${url.href} is remote. Save a copy beside the document${fix}.`);
  }

  async fetch(url: URL, referrer: SpecNode): Promise<void> {
    const bytes = await readRemote(url).catch((error) => {
      throw unreadable(url, error, referrer);
    });
    this.#addFile(url, bytes);
  }

  #follow(reference: SpecNode): SpecNode {
    const { url, fragment } = this.#locate(reference);
    if (this.urlToFetch(reference)) throw reference.fault(`${url.href} has not been fetched.`);
    const root = this.#known.get(url.href) ?? this.open(url, reference);
    const within = (start?: SpecNode): SpecNode | undefined =>
      start && stepsOf(fragment).reduce((node, step) => node.get(step), start);

    const candidates = /^[^/]/.test(fragment)
      ? [this.#known.get(`${root.source.url.href}#${fragment}`)]
      : [
          reference.text().startsWith('#') ? within(nearestWithId(reference)) : undefined,
          within(root),
        ];
    const target = candidates.find((node) => node?.present);
    if (target) return target;
    throw reference.fault(`${show(reference.value)} points to nothing.`);
  }

  #locate(reference: SpecNode): { url: URL; fragment: string } {
    const [address = '', fragment = ''] = reference.text().split('#');
    const base = reference.source.url;
    if (!URL.canParse(address, base.href))
      throw reference.fault(`${show(reference.value)} is not a valid reference.`);
    return { url: new URL(address, base), fragment: percentDecode(fragment) };
  }

  #addFile(url: URL, bytes: Buffer): SpecNode {
    const file = nameOf(url);
    if (++this.#fileCount > MAX_FILES)
      throw new InvalidAPISpecFormat(`The document has more than ${MAX_FILES} files.`, { file });
    return this.#add(url, file, parse(decode(bytes, file), file));
  }

  #add(url: URL, file: string | undefined, { value, lineOf }: Parsed): SpecNode {
    const source: SpecFile = { url, name: file, lineOf, follow: (at) => this.#follow(at) };
    const root = new SpecNode(source, value);
    this.#known.set(url.href, root);
    this.#index(root, 0);
    return root;
  }

  /** Checks the depth, so that no later walk can overflow the stack, and notes named schemas. */
  #index(node: SpecNode, depth: number): void {
    const { value, key, parent, source } = node;
    if (depth > MAX_DEPTH)
      throw new InvalidAPISpecFormat(TOO_DEEP, {
        file: source.name,
        line: source.lineOf(node.path),
      });
    if (typeof value === 'string' && parent) {
      if (key === '$anchor' || key === '$dynamicAnchor')
        this.#name(`${source.url.href}#${value}`, parent);
      if (key === '$id' && URL.canParse(value, source.url.href))
        this.#name(new URL(value, source.url).href, parent);
    }
    for (const child of node.children()) this.#index(child, depth + 1);
  }

  #name(href: string, node: SpecNode): void {
    if (!this.#known.has(href)) this.#known.set(href, node);
  }
}

/** The nearest schema around a node that has an `$id`: there, `#` means that schema. */
function nearestWithId({ parent }: SpecNode): SpecNode | undefined {
  return !parent || typeof parent.get('$id').value === 'string' ? parent : nearestWithId(parent);
}

function nameOf(url: URL): string {
  return url.protocol === 'file:' && !url.host ? fileURLToPath(url) : url.href;
}

function unreadable(url: URL, error: unknown, referrer?: SpecNode): InvalidAPISpecFormat {
  const { message, cause } = error as Error;
  const reason = cause instanceof Error ? cause.message : message;
  return referrer
    ? referrer.fault(`Cannot read ${nameOf(url)}: ${reason}`, error)
    : new InvalidAPISpecFormat(reason, { file: nameOf(url) }, error);
}
