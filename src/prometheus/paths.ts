import type { Request } from 'express';
import { isApp, pathnameOf } from '../express/internals.js';
import { routeName } from '../routes/index.js';
import { argumentError } from '../support/errors.js';
import { peerError } from '../support/peer.js';
import type { PrometheusOptions } from './options.js';

type Masker = (path: string) => string;

interface UrlValueParser {
  replacePathValues(path: string, replacement?: string): string;
}

const NO_OPTIONS: PrometheusOptions = {};
const maskers = new WeakMap<PrometheusOptions, Masker>();

/** The default `path` label: the route's expression, unless the options ask for the URL. */
export function normalizePath(req: Request, options: PrometheusOptions = NO_OPTIONS): string {
  // Without an Express app, as under koa-connect, there are no routes to go by.
  if (!readsUrl(options) && isApp(req.app)) return routeName(req);
  const path = pathnameOf(req.originalUrl ?? req.url);
  return options.normalizePath === false ? path : maskerFor(options)(path);
}

/** Whether the options ask for a `path` that is made from the URL. */
export function readsUrl(options: PrometheusOptions): boolean {
  return options.normalizePath === false || masksUrl(options);
}

/** Compiles the options' rules now, so that a bad one or a missing peer shows at start-up. */
export function prepareMasks(options: PrometheusOptions): void {
  if (masksUrl(options)) maskerFor(options);
}

function masksUrl(options: PrometheusOptions): boolean {
  return (
    Array.isArray(options.normalizePath) ||
    Boolean(options.urlValueParser || options.urlPathReplacement)
  );
}

function maskerFor(options: PrometheusOptions): Masker {
  const masker = maskers.get(options) ?? compile(options);
  maskers.set(options, masker);
  return masker;
}

function loadUrlValueParser(): new (options: unknown) => UrlValueParser {
  try {
    return require('url-value-parser');
  } catch (error) {
    throw peerError(error, 'url-value-parser', 'A path label that is made from the URL');
  }
}

function compile(options: PrometheusOptions): Masker {
  const UrlValueParser = loadUrlValueParser();
  const given = typeof options.normalizePath === 'object' ? options.normalizePath : [];
  try {
    const parser = new UrlValueParser(options.urlValueParser);
    const rules = given.map(([pattern, replacement]) => ({
      pattern: new RegExp(pattern),
      replacement,
    }));
    return (path) =>
      parser.replacePathValues(
        rules.reduce((text, { pattern, replacement }) => text.replace(pattern, replacement), path),
        options.urlPathReplacement,
      );
  } catch (error) {
    throw argumentError(
      `A pattern in normalizePath or urlValueParser does not compile. ${(error as Error).message}.`,
    );
  }
}
