import type { Response } from 'express';
import type { Json } from '../generate/types.js';
import { allowBlobWorker } from './policy.js';

/** A program that shows an OpenAPI document in a browser. */
export interface Viewer {
  /** The property of the `openapi()` middleware that serves it, for error messages. */
  member: string;
  peer: string;
  /** The peer's files that the page loads, in order. */
  files: string[];
  /** Further files of the peer that may be asked for. */
  extras?: string[];
  /** Browser code that starts it, with `page`, `url`, `options` and `element` in scope. */
  start: string;
  /** Changes a file before it is served. */
  patch?(text: string): string;
  /** Sets the page's response headers, and returns the viewer's default options. */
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
  // By default, Swagger UI sends the document's address to a validator on the internet.
  prepare: () => ({ validatorUrl: null, deepLinking: true }),
};

export const redoc: Viewer = {
  member: '.redoc',
  peer: 'redoc',
  files: ['bundles/redoc.standalone.js'],
  start: 'Redoc.init(url, options, element);',
  // Redoc fetches its logo from the internet. It shows none if the image does not load.
  patch: (text) => text.replaceAll('https://cdn.redoc.ly/redoc/logo-mini.svg', 'data:,'),
  prepare: (res) => ({ disableSearch: !allowBlobWorker(res), sanitize: true, untrustedSpec: true }),
};
