import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { extname, join } from 'node:path';
import type { NextFunction, Request, RequestHandler, Response } from 'express';
import { onMount } from '../../express/instrument.js';
import { pathnameOf } from '../../express/internals.js';
import { routingStateOf } from '../../express/routing-state.js';
import { check, isRecord, withDefault } from '../../support/checks.js';
import { ensure } from '../../support/collections.js';
import { unlist } from '../generate/annotations.js';
import { withoutFinalSlash } from '../generate/servers.js';
import type { GeneratedDocument, Json } from '../generate/types.js';
import { html, startScript } from './markup.js';
import { folderOf } from './package-files.js';
import { allowPlainHttp } from './policy.js';
import { isRead, type Reply, reply } from './reply.js';
import type { Viewer } from './viewers.js';

/**
 * A middleware that serves a docs page, behind any proxy prefix and even without `app.use(oapi)`.
 * Call it to get one with JSON options for the viewer.
 */
export interface DocsPage {
  (options?: object): RequestHandler;
  (req: Request, res: Response, next: NextFunction): void;
}

type DocumentFor = (req: Request, stripped?: string) => Promise<GeneratedDocument>;

const viewerOptions = withDefault(
  check<Json>(
    'an object of JSON values, since it is sent to the browser',
    (value) => isRecord(value) && !Object.values(value).some((each) => typeof each === 'function'),
  ),
  {},
);

/** The viewers' own files, read once per process. */
const files = new Map<string, Promise<Reply>>();

/** Serves one viewer with the document of one `openapi()`. */
export class Page {
  #folder: string | undefined = undefined;

  constructor(
    private readonly viewer: Viewer,
    private readonly title: string,
    private readonly documentFor: DocumentFor,
  ) {}

  /** Answers every request that it is given. Throws if the viewer is not installed. */
  handler(options: Json = {}): RequestHandler {
    const folder = this.#locate();
    return (req, res, next) => reply(req, res, next, () => this.#answer(req, res, folder, options));
  }

  /** Answers at the path that it is added to, and leaves the paths below to the app. */
  middleware(): DocsPage {
    const mountable = (given: unknown): RequestHandler => {
      const handler = this.handler(viewerOptions(given, `${this.viewer.member}'s options`));
      return (req, res, next) => (isRead(req) && isAtMount(req) ? handler(req, res, next) : next());
    };
    const page = (...args: unknown[]) =>
      typeof args[2] === 'function'
        ? mountable({})(...(args as Parameters<RequestHandler>))
        : unlist(mountable(args[0]));
    onMount(page, () => this.#locate());
    return unlist(page) as DocsPage;
  }

  #locate(): string {
    this.#folder ??= folderOf(this.viewer.peer, this.viewer.member);
    return this.#folder;
  }

  async #answer(
    req: Request,
    res: Response,
    folder: string,
    options: Json,
  ): Promise<Reply | undefined> {
    const { viewer } = this;
    const query = new URLSearchParams(/\?(.*)/s.exec(req.url)?.[1]);
    const file = query.get('file');
    if (!req.secure) allowPlainHttp(res);
    if (file === null)
      return {
        type: 'text/html',
        body: html(viewer, this.title, { ...viewer.prepare(res), ...options }),
      };
    if (file === 'start.js') return { type: 'text/javascript', body: startScript(viewer) };
    if (file === 'openapi.json') {
      const document = await this.documentFor(req, strippedPrefix(req, query.get('at') ?? ''));
      return { type: 'application/json', body: JSON.stringify(document) };
    }
    if (!viewer.files.includes(file) && !viewer.extras?.includes(file)) return undefined;
    const path = join(folder, file);
    return ensure(files, path, () => load(viewer, path));
  }
}

function isAtMount(req: Request): boolean {
  return pathnameOf(req.url) === '/' || routingStateOf(req).node.segment?.kind === 'route';
}

/** The prefix that a proxy removed: the browser's path minus the path that the app received. */
function strippedPrefix(req: Request, address: string): string {
  const [seen, asked] = [
    withoutFinalSlash(pathnameOf(req.originalUrl)),
    withoutFinalSlash(address),
  ];
  return asked.endsWith(seen) ? asked.slice(0, asked.length - seen.length) : '';
}

async function load(viewer: Viewer, path: string): Promise<Reply> {
  try {
    const text = await readFile(path, 'utf8');
    const body = Buffer.from(viewer.patch?.(text) ?? text);
    const etag = `"${createHash('sha256').update(body).digest('base64url')}"`;
    return { type: `text/${extname(path).slice(1).replace('js', 'javascript')}`, body, etag };
  } catch (error) {
    files.delete(path);
    throw error;
  }
}
