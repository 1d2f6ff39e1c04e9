import type { Response } from 'express';
import type { Json } from '../generate/types.js';

/** A program that shows an OpenAPI document in a browser. */
export interface Viewer {
  /** Its member of the middleware. */
  member: string;
  peer: string;
  /** The peer's files that the page loads, in order. */
  files: string[];
  /** Further files of the peer that may be asked for. */
  extras?: string[];
  /** Browser code that has `page`, `url`, `options` and `element`. */
  start: string;
  /** Changes a file before it is served. */
  patch?(text: string): string;
  /** Readies the page's response, and gives the default options. */
  prepare(res: Response): Json;
}

export const swaggerUi: Viewer = {
  member: '.swaggerui',
  peer: 'swagger-ui-dist',
  files: ['swagger-ui.css', 'swagger-ui-bundle.js'],
  extras: ['oauth2-redirect.html', 'oauth2-redirect.js'],
  start: `const oauth2RedirectUrl = page + '?file=oauth2-redirect.html';
  window.ui = SwaggerUIBundle({ url, domNode: element, oauth2RedirectUrl, ...options });`,
  patch: (text) => text.replace('src="oauth2-redirect.js"', 'src="?file=oauth2-redirect.js"'),
  // Otherwise it sends the document's address to a validator on the internet.
  prepare: () => ({ validatorUrl: null, deepLinking: true }),
};

export const redoc: Viewer = {
  member: '.redoc',
  peer: 'redoc',
  files: ['bundles/redoc.standalone.js'],
  start: 'Redoc.init(url, options, element);',
  // It fetches its maker's logo from the internet, and leaves out one that does not load.
  patch: (text) => text.replaceAll('https://cdn.redoc.ly/redoc/logo-mini.svg', 'data:,'),
  prepare: (res) => ({ disableSearch: !allowBlobWorker(res), sanitize: true, untrustedSpec: true }),
};

/** Redoc searches in a worker made from a blob. A policy that speaks of workers has the last word. */
function allowBlobWorker(res: Response): boolean {
  const header = 'Content-Security-Policy';
  const policy = res.getHeader(header);
  if (policy === undefined) return true;
  if (typeof policy !== 'string' || policy.includes(',')) return false;
  const sources = /(?:^|;)\s*(?:worker|child)-src([^;]*)/i.exec(policy)?.[1];
  if (sources === undefined) res.setHeader(header, `${policy};worker-src blob:`);
  return sources?.includes('blob:') ?? true;
}
