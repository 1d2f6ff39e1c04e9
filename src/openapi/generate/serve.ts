import { unescape as decode } from 'node:querystring';
import type { Request, RequestHandler } from 'express';
import { pathnameOf } from '../../express/internals.js';
import { peerError } from '../../support/peer.js';
import { isRead, type Reply, reply } from '../pages/reply.js';
import { own } from './json.js';
import { toMarkdown } from './markdown.js';
import { withoutFinalSlash } from './servers.js';
import type { GeneratedDocument } from './types.js';

const FILE = /^(?:\.md|(?:\/components(?:\/([^/]+)(?:\/([^/]+))?)?)?\.(json|ya?ml))$/;

/** Serves the document at `route` plus an extension, its components below, and any `pages` there. */
export function documentServer(
  route: string,
  documentFor: (req: Request) => Promise<GeneratedDocument>,
  pages: Record<string, RequestHandler>,
): RequestHandler {
  const [firstPage] = Object.values(pages);

  async function render(req: Request, file: RegExpExecArray): Promise<Reply | undefined> {
    const [whole, type, name, format] = file;
    const document = await documentFor(req);
    if (!format) return { type: 'text/markdown', body: toMarkdown(document) };
    const part = whole.startsWith('/') ? component(document, type, name) : document;
    if (part === undefined) return undefined;
    if (format === 'json') return { type: 'application/json', body: JSON.stringify(part) };
    return { type: 'application/yaml', body: toYaml(part) };
  }

  return (req, res, next) => {
    if (!req.url.startsWith(route) || !isRead(req)) return next();
    const rest = pathnameOf(req.url).slice(route.length);
    const file = FILE.exec(rest);
    if (file) return reply(req, res, next, () => render(req, file));
    const page = withoutFinalSlash(rest) === '' ? firstPage : own(pages, withoutFinalSlash(rest));
    return page ? page(req, res, next) : next();
  };
}

function component({ components = {} }: GeneratedDocument, type?: string, name?: string): unknown {
  if (!type) return components;
  const section = own(components, type);
  return name ? own(section, decode(name)) : section;
}

function toYaml(value: unknown): string {
  // Many tools still read YAML 1.1, where `no` is false and `2024-01-01` a date.
  return loadYaml().stringify(value, { compat: 'yaml-1.1' });
}

function loadYaml(): typeof import('yaml') {
  try {
    return require('yaml');
  } catch (error) {
    throw peerError(error, 'yaml', 'The YAML document');
  }
}
