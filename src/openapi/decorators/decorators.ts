import { METHODS } from 'node:http';
import type { RequestHandler } from 'express';
import { check, func, isRecord, optional, text } from '../../support/checks.js';
import { argumentError } from '../../support/errors.js';
import { checkOperation, object } from '../generate/checks.js';
import { mapValues } from '../generate/json.js';
import { SCHEMAS } from '../generate/schemas.js';
import { isStandardSchema } from '../generate/standard-schema.js';
import type { Json, Operation } from '../generate/types.js';
import { type Decorator, decorator, type MemberDecorator } from './metadata.js';

/**
 * A JSON body, as a schema, its name (`'User'`, `'User[]'`) or a type (`'string'`). For other media
 * types, an object that maps each to a schema, a name or a Media Type Object.
 */
export type Content = string | object;

const routePath = check<string>(
  "a path that starts with '/'",
  (value) => typeof value === 'string' && /^(\{?\/|$)/.test(value),
);
const httpMethod = check<string>(
  "an HTTP method such as 'GET', or 'ALL'",
  (value) => typeof value === 'string' && [...METHODS, 'ALL'].includes(value.toUpperCase()),
);
const statusCode = check<number | string>(
  "a status from 100 to 599, a range such as '4XX', or 'default'",
  (value) => /^([1-5](\d\d|XX)|default)$/.test(String(value)),
);
const schemaName = check<string>(
  "a schema, or the name of one such as 'User' or 'User[]'",
  (value) => typeof value === 'string' && /^[\w.-]+(\[\])*$/.test(value),
);

/** Marks an exported class for `controllersGlob` to find. */
export function controller(): (value: unknown, context: ClassDecoratorContext) => void;
export function controller(...args: unknown[]): Decorator {
  if (args.length > 0)
    throw argumentError('@controller must be called: @controller().', 'TC_OPENAPI_DECORATOR');
  return decorator('@controller', 'class', (_declared, owner) => {
    owner.isController = true;
  });
}

/**
 * On a method, or a field that holds a function, declares a route. On a class, gives its routes a
 * prefix. It may be repeated.
 *
 * @example
 * class Users {
 *   \@path('/users/:id')
 *   \@response(200, 'User')
 *   show(req: Request, res: Response) {}
 * }
 */
export function path(expression: string): Decorator {
  routePath(expression, "@path's argument");
  return decorator('@path', 'class or method', (declared) => declared.paths.unshift(expression));
}

/** The HTTP method of a route, or of a class's routes. Default: GET. */
export function method(name: string): Decorator {
  const lowerCase = httpMethod(name, "@method's argument").toLowerCase();
  return decorator('@method', 'class or method', (declared) => {
    declared.method = lowerCase;
  });
}

/** Adds middleware in front of the handler. A class's middleware runs before a method's. */
export function middleware(...handlers: RequestHandler[]): Decorator {
  for (const handler of handlers) func()(handler, "@middleware's argument");
  return decorator('@middleware', 'class or method', (declared) =>
    declared.middleware.unshift(...handlers),
  );
}

/** Tags a route, or all of a class's. */
export function tag(...tags: string[]): Decorator {
  return part('@tag', 'class or method', {
    tags: tags.map((each) => text(each, "@tag's argument")),
  });
}

/** The operation's summary. */
export function summary(line: string): MemberDecorator {
  return part('@summary', 'method', { summary: text(line, "@summary's argument") });
}

/** The operation's description, in Markdown. */
export function description(markdown: string): MemberDecorator {
  return part('@description', 'method', { description: text(markdown, "@description's argument") });
}

/** The operation's id. Default: the method's name. */
export function operationId(id: string): MemberDecorator {
  return part('@operationId', 'method', { operationId: text(id, "@operationId's argument") });
}

/** Describes the request's body: a Request Body Object, or the `Content` of a required body. */
export function requestBody(body: Content): MemberDecorator {
  const isWhole = isRecord(body) && ('content' in body || refersTo(body, 'requestBodies'));
  const required = () => ({ required: true, content: contentOf(body, "@requestBody's argument") });
  return part('@requestBody', 'method', { requestBody: isWhole ? body : required() });
}

/** A response of a route, or of all of a class's. The description defaults to the status's name. */
export function response(
  status: number | string,
  content?: Content,
  description?: string,
  headers?: object,
): Decorator {
  const given = {
    description: optional(text)(description, "@response's description"),
    content: optional(contentOf)(content, "@response's content"),
    headers: object(headers, "@response's headers"),
  };
  const key = statusCode(status, "@response's status");
  const responses = { [key]: refersTo(content, 'responses') ? content : given };
  return part('@response', 'class or method', { responses });
}

/** Any other part of an Operation Object, such as `parameters`, `security` or `deprecated`. */
export function operation(definition: Operation): Decorator {
  return part('@operation', 'class or method', checkOperation(definition, "@operation's argument"));
}

function part(label: string, places: 'method' | 'class or method', fields: Json): Decorator {
  return decorator(label, places, (declared) => declared.parts.unshift(fields));
}

function refersTo(value: unknown, type: string): boolean {
  return isRecord(value) && String(value.$ref).startsWith(`#/components/${type}/`);
}

function contentOf(content: unknown, label: string): Json {
  const keys = isRecord(content) && !isStandardSchema(content) ? Object.keys(content) : [];
  if (!keys.some((key) => key.includes('/')))
    return { 'application/json': { schema: schemaOf(content, label) } };
  return mapValues(content as Json, (each) => {
    const isMediaType = isRecord(each) && !isStandardSchema(each) && !each.$ref && !each.type;
    return isMediaType ? each : { schema: schemaOf(each, label) };
  });
}

function schemaOf(given: unknown, label: string): unknown {
  if (isRecord(given) || isStandardSchema(given)) return given;
  const name = schemaName(given, label);
  if (name.endsWith('[]')) return { type: 'array', items: schemaOf(name.slice(0, -2), label) };
  const isPrimitive = ['string', 'number', 'integer', 'boolean', 'object'].includes(name);
  return isPrimitive ? { type: name } : { $ref: SCHEMAS + name };
}
