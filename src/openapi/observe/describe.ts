import { type Dialect, inDialect } from '../generate/dialect.js';
import { mapValues } from '../generate/json.js';
import type { Json } from '../generate/types.js';
import { isJson } from '../wire/index.js';
import type { Observation } from './observation.js';
import { join, type Shape, type ShapesByName } from './shape.js';

interface SchemaStyle {
  /** Whether the values arrived as text, as in a query or a form. */
  text: boolean;
  /** Whether properties that were always present are marked required. False for requests. */
  required: boolean;
}

const TAKE_NO_BODY = ['GET', 'HEAD', 'DELETE', 'OPTIONS', 'TRACE'];

/** An observation as part of an operation. Statuses that `written` covers by a range are left out. */
export function observedOperation(
  { query, request, responses }: Observation,
  method: string,
  written: Json,
  dialect: Dialect,
): Json {
  const schema = (shape: Shape, style: SchemaStyle): Json => ({
    ...(inDialect(schemaOf(shape, style), dialect) as Json),
    'x-observed': true,
  });
  const textSchema = (shape: Shape): Json => schema(shape, { text: true, required: false });
  const parameters = (fields: ShapesByName, place: string): Json[] =>
    Object.entries(fields).map(([name, shape]) => ({
      name,
      in: place,
      ...((shape.object || shape.map) && { style: 'deepObject', explode: true }),
      schema: textSchema(shape),
    }));
  const content = (fields: ShapesByName, required: boolean): Json | undefined =>
    unlessEmpty(
      mapValues(fields, (shape, type) =>
        unlessEmpty(shape) ? { schema: schema(shape, { text: !isJson(type), required }) } : {},
      ),
    );

  const covered = Object.keys(written.responses ?? {});
  const statuses = Object.entries(responses).filter(
    ([status]) => covered.includes(status) || !covered.includes(`${status[0]}XX`),
  );
  const body = TAKE_NO_BODY.includes(method) ? undefined : content(request.content, false);
  return {
    parameters: [...parameters(query, 'query'), ...parameters(request.headers, 'header')],
    requestBody: body && { content: body },
    responses: mapValues(Object.fromEntries(statuses), (response) => ({
      headers: unlessEmpty(mapValues(response.headers, (shape) => ({ schema: textSchema(shape) }))),
      content: content(response.content, true),
    })),
  };
}

function schemaOf(given: Shape, style: SchemaStyle): Json {
  const shape = style.text ? asText(given) : given;
  const { array, object, map, string, required = [] } = shape;
  const inner = (each: Shape): Json => schemaOf(each, style);
  const types = [
    (object || map) && 'object',
    array && 'array',
    string && 'string',
    shape.number,
    shape.boolean && 'boolean',
    shape.null && 'null',
  ].filter(Boolean);
  // A value that was null each time is an optional one whose type has not been seen yet.
  if (types.length === 0 || types[0] === 'null') return {};
  return {
    type: types.length === 1 ? types[0] : types,
    ...(string && string !== 'text' && { format: string }),
    ...(array && { items: inner(array) }),
    ...(object && { properties: mapValues(object, inner) }),
    ...(style.required && required.length > 0 && { required }),
    ...(map && { additionalProperties: inner(map) }),
  };
}

/** For values that arrived as text: a single value joins the list, and mixed types are strings. */
function asText({ array, string, number, boolean, ...rest }: Shape): Shape {
  const single = { string, number, boolean };
  if (array) return { ...rest, array: join(array, single, Infinity) };
  const kinds = Object.values(single).filter(Boolean);
  return { ...rest, ...(kinds.length > 1 ? { string: 'text' } : single) };
}

function unlessEmpty<T extends object>(value: T): T | undefined {
  return Object.keys(value).length > 0 ? value : undefined;
}
