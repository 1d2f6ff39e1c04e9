import type { Request } from 'express';
import type { SpecNode } from '../../loader/node.js';
import type { Compiler } from '../schema/compiler.js';
import { placeOf, type Violation } from '../violation.js';
import { type BodyCheck, type BodyResult, type BodySettings, compileBody } from './body.js';
import { type Fields, parseCookies, parseQuery, queryOf, tooManyFields } from './fields.js';
import { compileParameters, type Parameter } from './parameter.js';

/** A request's valid parameters, by the document's names, in its types and with its defaults. */
export interface RequestParameters {
  path: Record<string, unknown>;
  query: Record<string, unknown>;
  /** By lower-case name. */
  header: Record<string, unknown>;
  cookie: Record<string, unknown>;
}

export interface RequestResult {
  readonly parameters: RequestParameters;
  /** The violations of the parameters, then those of the body. */
  readonly violations: Violation[];
  body: BodyResult | undefined;
}

const NO_FIELDS: Fields = new Map();

/** The check of one operation's requests. It reads of a request only what the operation names. */
export class RequestCheck {
  readonly body: BodyCheck | undefined;
  readonly #parameters: Parameter[];
  readonly #readsQuery: boolean;
  readonly #readsCookies: boolean;
  readonly #readsHeaders: boolean;

  constructor(
    operation: SpecNode,
    parameters: SpecNode[],
    compiler: Compiler,
    settings: BodySettings,
  ) {
    const body = operation.member('requestBody');
    this.body = body.attempt(() => {
      const node = body.resolve();
      return node.present ? compileBody(node, compiler, settings) : undefined;
    });
    this.#parameters = compileParameters(parameters, compiler);
    const locations = new Set(this.#parameters.map((parameter) => parameter.in));
    this.#readsQuery = locations.has('query');
    this.#readsCookies = locations.has('cookie');
    this.#readsHeaders = body.present || this.#readsCookies || locations.has('header');
  }

  /** `inPath` gives a path parameter's text, still encoded. */
  run(
    req: Request,
    url: string,
    inPath: (name: string) => string | undefined,
  ): RequestResult | Promise<RequestResult> {
    const parameters: RequestParameters = { path: {}, query: {}, header: {}, cookie: {} };
    const result: RequestResult = { parameters, violations: [], body: undefined };
    const headers = this.#readsHeaders ? req.headers : {};
    const query = this.#readsQuery ? parseQuery(queryOf(url)) : NO_FIELDS;
    const cookies = this.#readsCookies ? parseCookies(headers.cookie) : NO_FIELDS;
    if (!query) {
      result.violations.push(tooManyFields(placeOf('query', 'query')));
      return result;
    }

    for (const { in: location, name, check } of this.#parameters) {
      let input: string | Fields | undefined = location === 'query' ? query : cookies;
      if (location === 'path') input = inPath(name);
      else if (location === 'header') input = headers[name]?.toString();
      else if (location === 'querystring') input = queryOf(url) || undefined;
      const { value, violations } = check(input);
      if (violations) result.violations.push(...violations);
      else if (value !== undefined)
        parameters[location === 'querystring' ? 'query' : location][name] = value;
    }

    return this.body ? withBody(result, this.body(req, headers)) : result;
  }
}

export function withBody(
  result: RequestResult,
  body: BodyResult | Promise<BodyResult>,
): RequestResult | Promise<RequestResult> {
  if (body instanceof Promise) return body.then((read) => withBody(result, read));
  result.body = body;
  if (body.violations) result.violations.push(...body.violations);
  return result;
}
