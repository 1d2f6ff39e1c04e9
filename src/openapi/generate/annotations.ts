import type { DeclaredRoute } from '../../express/declared-routes.js';
import { handlerOf } from '../../express/internals.js';
import type { ComponentRegistry } from './registry.js';
import type { Json } from './types.js';

/** What a middleware says about the routes that it is in front of. */
export interface Annotation {
  operation: Json;
  /** Holds the components that `operation` refers to. */
  registry: ComponentRegistry;
}

// Not per `openapi()`, so that a router from a module with an instance of its own is described too.
const annotations = new WeakMap<object, Annotation>();
const unlisted = new WeakSet<object>();

export function annotate<T extends object>(middleware: T, annotation: Annotation): T {
  annotations.set(middleware, annotation);
  return middleware;
}

/** Keeps a route out of the document if this is one of its handlers. */
export function unlist<T extends object>(handler: T): T {
  unlisted.add(handler);
  return handler;
}

export function isUnlisted({ handlers }: DeclaredRoute): boolean {
  return handlers.some((layer) => unlisted.has(handlerOf(layer)));
}

/** A route's annotations, in the order that a request passes them. */
export function annotationsOf({ middleware, handlers }: DeclaredRoute): Annotation[] {
  const layers = [...middleware.map(({ layer }) => layer), ...handlers];
  return layers.flatMap((layer) => annotations.get(handlerOf(layer)) ?? []);
}
