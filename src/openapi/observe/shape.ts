import { compareText } from '../../support/collections.js';
import { mapValues, own } from '../generate/json.js';

/** The types of value seen in one place, or `{}` if none. Its keys are a stored format. */
export interface Shape {
  /** The value was nested too deep to look at. No other key is set. */
  any?: true;
  null?: true;
  boolean?: true;
  number?: 'integer' | 'number';
  /** The format that every string had, or `text`. */
  string?: string;
  /** The shape of the items. */
  array?: Shape;
  /** The shape of each property. */
  object?: ShapesByName;
  /** The properties that every object had. */
  required?: string[];
  /** Beside `object`: the shape of the values whose keys could not be kept. */
  rest?: Shape;
  /** In place of `object`: the shape of the values of an object that is keyed by data. */
  map?: Shape;
}

export type ShapesByName = Record<string, Shape>;

export const ANY: Shape = { any: true };

/**
 * The narrowest shape that covers both. Joining a shape in again changes nothing, so processes can
 * merge as often as they like. Equal shapes come out as equal JSON.
 */
export function join(a: Shape = {}, b: Shape = {}, maxKeys: number): Shape {
  if (a.any || b.any) return ANY;
  const joined: Shape = {};
  if (a.null || b.null) joined.null = true;
  if (a.boolean || b.boolean) joined.boolean = true;
  if (a.number || b.number) joined.number = either(a.number, b.number, 'number');
  if (a.string || b.string) joined.string = either(a.string, b.string, 'text');
  if (a.array || b.array) joined.array = join(a.array, b.array, maxKeys);
  if (!(a.object || b.object || a.map || b.map)) return joined;

  const keys = keysOf(a.object, b.object);
  if (a.map || b.map || keys.length > maxKeys) {
    const values = [a, b].flatMap(({ map = {}, rest = {}, object = {} }) => [
      map,
      rest,
      ...Object.values(object),
    ]);
    return { ...joined, map: joinAll(values, maxKeys) };
  }
  const object = joinByKey(keys, a.object, b.object, (x, y) => join(x, y, maxKeys));
  const isAlways = (key: string): boolean =>
    [a, b].every((shape) => !shape.object || shape.required?.includes(key));
  const rest = (a.rest || b.rest) && { rest: join(a.rest, b.rest, maxKeys) };
  return { ...joined, object, required: keys.filter(isAlways), ...rest };
}

export function joinAll(shapes: Shape[], maxKeys: number): Shape {
  return shapes.reduce((all, shape) => join(all, shape, maxKeys), {});
}

/** The keys of both, sorted. */
export function keysOf(a: object = {}, b: object = {}): string[] {
  return [...new Set([...Object.keys(a), ...Object.keys(b)])].sort(compareText);
}

export function joinByKey<T>(
  keys: string[],
  a: Record<string, T> | undefined,
  b: Record<string, T> | undefined,
  joinValues: (a: T | undefined, b: T | undefined) => T,
): Record<string, T> {
  return Object.fromEntries(keys.map((key) => [key, joinValues(own(a, key), own(b, key))]));
}

/** A shape with `any` for each array and object that lies below `depth` levels. */
export function cut(shape: Shape, depth: number): Shape {
  const { array, object, rest, map } = shape;
  if (!array && !object && !map) return shape;
  if (depth === 0) return ANY;
  return {
    ...shape,
    ...(array && { array: cut(array, depth - 1) }),
    ...(object && { object: mapValues(object, (inner) => cut(inner, depth - 1)) }),
    ...(rest && { rest: cut(rest, depth - 1) }),
    ...(map && { map: cut(map, depth - 1) }),
  };
}

function either<T>(a: T | undefined, b: T | undefined, wider: T): T {
  return a && b && a !== b ? wider : ((a ?? b) as T);
}
