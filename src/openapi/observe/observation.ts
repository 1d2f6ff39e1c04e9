import { compareText } from '../../support/collections.js';
import { mapValues } from '../generate/json.js';
import type { ShapeLimits } from './infer.js';
import { cut, join, joinByKey, type Shape, type ShapesByName } from './shape.js';

/** The headers and bodies seen in requests, or in responses of one status. A stored format. */
export interface Message {
  headers: ShapesByName;
  /** By media type. */
  content: ShapesByName;
}

/** All that was learned of one method of one route. */
export interface Observation {
  query: ShapesByName;
  request: Message;
  /** By status. */
  responses: Record<string, Message>;
}

const MAX_PARAMETERS = 50;
const MAX_MEDIA_TYPES = 8;
const MAX_STATUSES = 20;
/** An observation whose JSON is longer than this loses its deepest levels. */
const MAX_LENGTH = 2 ** 16;

export const EMPTY: Observation = {
  query: {},
  request: { headers: {}, content: {} },
  responses: {},
};

/**
 * Merges two observations. At a limit, `known` keeps its keys, so that noise cannot push them out.
 */
export function merge(known: Observation, fresh: Observation, limits: ShapeLimits): Observation {
  const fields = (
    a: ShapesByName | undefined,
    b: ShapesByName | undefined,
    limit: number,
  ): ShapesByName => joinByKey(keysWithin(limit, a, b), a, b, (x, y) => join(x, y, limits.maxKeys));
  const message = (a?: Message, b?: Message): Message => ({
    headers: fields(a?.headers, b?.headers, MAX_PARAMETERS),
    content: fields(a?.content, b?.content, MAX_MEDIA_TYPES),
  });
  const statuses = keysWithin(MAX_STATUSES, known.responses, fresh.responses);

  let merged: Observation = {
    query: fields(known.query, fresh.query, MAX_PARAMETERS),
    request: message(known.request, fresh.request),
    responses: joinByKey(statuses, known.responses, fresh.responses, message),
  };
  for (let depth = limits.maxDepth - 1; depth >= 0 && isTooLong(merged); depth--)
    merged = mapShapes(merged, (shape) => cut(shape, depth));
  return merged;
}

function isTooLong(observation: Observation): boolean {
  return JSON.stringify(observation).length > MAX_LENGTH;
}

function keysWithin(limit: number, known: object = {}, fresh: object = {}): string[] {
  const keys = new Set([...Object.keys(known), ...Object.keys(fresh)]);
  return [...keys].slice(0, limit).sort(compareText);
}

function mapShapes(
  { query, request, responses }: Observation,
  change: (shape: Shape) => Shape,
): Observation {
  const message = ({ headers, content }: Message): Message => ({
    headers,
    content: mapValues(content, change),
  });
  return {
    query: mapValues(query, change),
    request: message(request),
    responses: mapValues(responses, message),
  };
}
