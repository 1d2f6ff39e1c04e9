import { readFileSync, statSync } from 'node:fs';
import { type CodedError, failure } from '../../support/errors.js';
import { decode } from '../loader/decode.js';
import { METHODS } from '../syntax.js';
import { withoutNames } from '../templates.js';
import type { OperationInfo } from './document.js';
import { filesMatching } from './glob.js';
import type { Json } from './types.js';

interface Section {
  method: string;
  route: string;
  place: string;
  lines: string[];
}

/** Ends a description. What follows it in a section was written by `toMarkdown`. */
export const GENERATED = '<!-- generated -->';

/** A `#` or `##` heading, which also ends a description. */
export const TOP_HEADING = /^ {0,3}##?\s/;

const METHOD = [...METHODS, 'all'].join('|');
/** The method may be bold or code, and have a colon. The route may be code. */
const HEADING = new RegExp(`^ {0,3}##\\s+[*\`]*(${METHOD})[*\`:]*\\s+\`?([/*{][^\\s\`]*)`, 'i');
/** Meant for an operation, though no route can be read from it. */
const BROKEN_HEADING = new RegExp(`^ {0,3}##\\s*[*\`]*(${METHOD.toUpperCase()})\\b`);

/** Descriptions of operations, from Markdown files with `## METHOD /route` headings. */
export class Descriptions {
  readonly #sections: Section[];
  readonly #used = new Set<Section>();

  /** Each location is a file, a folder or a glob pattern. */
  constructor(private readonly locations: string[]) {
    const files = locations.flatMap((location) => {
      const isFolder = statSync(location, { throwIfNoEntry: false })?.isDirectory();
      return filesMatching(isFolder ? `${location}/**/*.md` : location, 'The descriptions option');
    });
    this.#sections = [...new Set(files)].flatMap(sectionsIn);
  }

  describe({ method, path, expressions, names }: OperationInfo): Json | undefined {
    const keys = [path, ...expressions, ...names].map(routeKey);
    const own = this.#sections.filter(
      (section) => [method, 'ALL'].includes(section.method) && keys.includes(section.route),
    );
    for (const section of own) this.#used.add(section);
    const texts = own.map(({ lines }) => lines.join('\n').trim()).filter(Boolean);
    return texts.length > 0 ? { description: [...new Set(texts)].join('\n\n') } : undefined;
  }

  /** A warning, if there is no heading, or one that has not described anything so far. */
  unused(): CodedError | undefined {
    if (this.locations.length > 0 && this.#sections.length === 0)
      return failure(
        'TC_OPENAPI_STRAY_HEADING',
        `There is no heading like "## GET /users/:id" in ${this.locations.join(', ')}.`,
      );
    const places = this.#sections.filter((each) => !this.#used.has(each)).map(({ place }) => place);
    if (places.length === 0) return undefined;
    return failure(
      'TC_OPENAPI_STRAY_HEADING',
      `These headings match no route of the app:\n  ${places.join('\n  ')}`,
    );
  }
}

/** Each line of Markdown, and whether it is in a block of code, where nothing is a heading. */
export function* linesOf(markdown: string): Generator<[line: string, isCode: boolean]> {
  let fence: string | undefined;
  for (const line of markdown.split(/\r\n?|\n/)) {
    const mark = /^ {0,3}(`{3,}(?=[^`]*$)|~{3,})/.exec(line)?.[1];
    yield [line, Boolean(fence ?? mark)];
    if (!fence) fence = mark;
    else if (mark?.startsWith(fence)) fence = undefined;
  }
}

function sectionsIn(file: string): Section[] {
  const sections: Section[] = [];
  let open: Section | undefined;
  [...linesOf(decode(readFileSync(file), file))].forEach(([line, isCode], index) => {
    const [, method, route = ''] =
      (!isCode && (HEADING.exec(line) ?? BROKEN_HEADING.exec(line))) || [];
    if (method) {
      const place = `${file}:${index + 1}: ${line}`;
      open = { method: method.toUpperCase(), route: routeKey(route), place, lines: [] };
      sections.push(open);
    } else if (!isCode && (TOP_HEADING.test(line) || line.trim() === GENERATED)) open = undefined;
    else open?.lines.push(line);
  });
  return sections;
}

/**
 * Gives `/users/:id` and `/users/{userId}` one form. Express 5's optional parts keep their text.
 */
function routeKey(route: string): string {
  return /\{[^{}]*[/:*.]/.test(route) ? route : withoutNames(route).replace(/:\w+/g, '{}');
}
