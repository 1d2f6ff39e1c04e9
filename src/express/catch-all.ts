import type { Route } from './internals.js';
import type { RouteNode, Segment } from './route-node.js';
import { type Part, partsOfSegment } from './syntax.js';

// Apps use a catch-all route for two things: to answer what nothing else took, and as middleware.

/** What a catch-all route does with a request that it does not refuse. */
export type Habit = 'answers' | 'passes' | 'either';

const habits = new WeakMap<Route, Habit>();

/** Whether this is a route whose own path is a RegExp or has a wildcard. */
export function isCatchAll(node: RouteNode): boolean {
  const { segment } = node;
  node.knownCatchAll ??=
    segment?.kind === 'route' &&
    (segment.path instanceof RegExp || readParts(segment).some(isWildcard));
  return node.knownCatchAll;
}

/** How many segments of a URL a mount takes, or a catch-all ahead of its wildcard. Fewer is wider. */
export function depthOf(node: RouteNode): number {
  return node.segments.reduce((sum, segment) => sum + depthOfSegment(segment), 0);
}

export function noteHabit(route: Route, habit: 'answers' | 'passes'): void {
  habits.set(route, (habits.get(route) ?? habit) === habit ? habit : 'either');
}

/** What the route has been seen to do. Until it has run, its last handler gives a hint. */
export function habitOf(route: Route): Habit {
  const seen = habits.get(route);
  if (seen) return seen;
  const parameters = route.stack.at(-1)?.handle.length;
  if (parameters === 1 || parameters === 2) return 'answers';
  const takesAnyMethod = route.methods._all || (route.methods.get && route.methods.trace);
  return takesAnyMethod ? 'passes' : 'either';
}

function depthOfSegment(segment: Segment): number {
  const depth = fixedStart(segment).split('/').filter(Boolean).length;
  return segment.kind === 'mount' && typeof segment.path !== 'string' ? depth || 1 : depth;
}

function fixedStart(segment: Segment): string {
  if (segment.path instanceof RegExp)
    return /^\^?([\w/-]*)/.exec(segment.path.source.replaceAll('\\/', '/'))?.[1] ?? '';
  let start = '';
  for (const part of readParts(segment)) {
    if (isWildcard(part) || part.type === 'opaque') break;
    if (part.type !== 'optional') start += part.type === 'text' ? part.value : part.name;
  }
  return start;
}

function isWildcard(part: Part): boolean {
  if (part.type === 'optional') return part.parts.some(isWildcard);
  return part.type === 'wildcard' || (part.type === 'param' && /^\.[*+]/.test(part.pattern ?? ''));
}

function readParts(segment: Segment): Part[] {
  try {
    return partsOfSegment(segment);
  } catch {
    // The app's path-to-regexp took a path that this package's does not.
    return [];
  }
}
