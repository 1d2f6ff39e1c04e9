import { compareText } from '../../support/collections.js';
import { mapValues } from '../generate/json.js';
import type { Limits } from './infer.js';
import { cut, type Fields, join, joinByKey, type Shape } from './shape.js';

/** What the requests or the responses of one status have held. A lasting format, as `Shape` is. */
export interface Message {
  headers: Fields;
  /** By media type. */
  content: Fields;
}

/** All that was learned of one method of one route. */
export interface Observation {
  query: Fields;
  request: Message;
  /** By status. */
  responses: Record<string, Message>;
}

const MAX_PARAMETERS = 50;
const MAX_MEDIA_TYPES = 8;
const MAX_STATUSES = 20;
/** The length of an observation's JSON, past which it loses depth. */
const MAX_LENGTH = 2 ** 16;

export const EMPTY: Observation = {
  query: {},
  request: { headers: {}, content: {} },
  responses: {},
};

/** Covers both. Where a limit is reached `known` keeps its keys, so that noise cannot push them out. */
export function merge(known: Observation, fresh: Observation, limits: Limits): Observation {
  const fields = (a: Fields | undefined, b: Fields | undefined, limit: number): Fields =>
    joinByKey(keysWithin(limit, a, b), a, b, (x, y) => join(x, y, limits.maxKeys));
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
