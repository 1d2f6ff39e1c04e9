import { match } from 'path-to-regexp';
import {
  compileLayer,
  type Layer,
  type Matcher,
  matchLayer,
  type PathArgument,
  type Router,
} from './internals.js';
import { probe } from './mount-path-from-matcher.js';
import { decompile } from './mount-path-from-regexp.js';
import type { RouteNode, Segment } from './route-node.js';

type MatchOptions = Pick<Router, 'caseSensitive' | 'strict'>;

/** What a layer was declared with. */
export interface Declaration {
  /** Set if every request takes the same segment, which spares the call to `pick`. */
  readonly only: Segment | undefined;
  /** The node that `only` led to last, which spares most requests the look-up. */
  lastNode: RouteNode | undefined;
  /** Every segment known so far. */
  segments(): Segment[];
  /** The segment that matches `path`, which is relative to the layer's router. */
  pick(path: string, router: MatchOptions): Segment;
}

/** Probing runs the matcher once per character, and clients choose the characters. */
const MAX_PROBED_LENGTH = 512;
const MAX_PROBES = 32;

const DECLARATION = Symbol('traffic-counter declaration');
type DeclaredLayer = Layer & { [DECLARATION]?: Declaration };

/** Notes a mount's path while it is still known. */
export function declare(layer: Layer, path: PathArgument): void {
  attach(layer, fromPath(layer, path));
}

export function declarationOf(layer: DeclaredLayer): Declaration {
  return layer[DECLARATION] ?? attach(layer, recover(layer));
}

export const UNKNOWN: Segment = { kind: 'mount', path: undefined, grammar: 5 };

function attach(layer: Layer, declaration: Declaration): Declaration {
  Object.defineProperty(layer, DECLARATION, { value: declaration, configurable: true });
  return declaration;
}

function recover(layer: Layer): Declaration {
  try {
    const path = layer.route?.path ?? layer.rawPath;
    if (path !== undefined) return fromPath(layer, path);
    if (layer.slash || layer.regexp?.fast_slash) return fromPath(layer, '/');
    if (layer.regexp) return fromRegExp(layer, layer.regexp);
    if (layer.matchers) return fromMatchers(layer.matchers);
  } catch {
    // This runs in the middle of routing, which a layer of an odd shape must not break.
  }
  return listed([UNKNOWN], () => true);
}

function listed(
  segments: Segment[],
  matches: (index: number, path: string, router: MatchOptions) => boolean,
): Declaration {
  return {
    only: segments.length === 1 ? segments[0] : undefined,
    lastNode: undefined,
    segments: () => segments,
    // No member matches if a `param` callback has rewritten the URL since.
    pick: (path, router) =>
      segments.find((_, index) => matches(index, path, router)) ?? segments[0] ?? UNKNOWN,
  };
}

function fromPath(layer: Layer, declared: PathArgument): Declaration {
  const kind = layer.route ? 'route' : 'mount';
  const grammar = layer.regexp ? 4 : 5;
  const paths = flatten(declared);
  let members: Layer[] | undefined;

  return listed(
    paths.map((path) => ({ kind, path, grammar })),
    (index, path, { caseSensitive: sensitive, strict }) => {
      const end = kind === 'route';
      members ??= paths.map((member) =>
        compileLayer(layer, member, { sensitive, strict: end && strict, end }),
      );
      return matchLayer(members[index] as Layer, path) !== undefined;
    },
  );
}

function flatten(path: PathArgument): (string | RegExp)[] {
  if (Array.isArray(path)) return path.flatMap(flatten);
  // A copy, because matching moves the `lastIndex` of a global or sticky RegExp.
  if (path instanceof RegExp) return [new RegExp(path)];
  return [String(path)];
}

function fromRegExp(layer: Layer, regexp: RegExp): Declaration {
  const members = decompile(layer, regexp);
  return listed(
    members.map(({ path }) => ({ kind: 'mount', path, grammar: 4 })),
    (index, path) => members[index]?.pattern.test(path) === true,
  );
}

/** An optional part gives one matcher several shapes, each learned from its first request. */
function fromMatchers(matchers: Matcher[]): Declaration {
  const shapes: { matcher: Matcher; segment: Segment; fits(path: string): unknown }[] = [];
  let probes = 0;

  function pick(path: string): Segment {
    for (const matcher of matchers) {
      const matched = matcher(path);
      if (!matched) continue;
      const known = shapes.find((shape) => shape.matcher === matcher && shape.fits(matched.path));
      if (known) return known.segment;

      // Only a RegExp's matcher gives plain objects, and its text cannot be told from a literal.
      const isRegExp = Object.getPrototypeOf(matched.params) !== null;
      if (isRegExp || matched.path.length > MAX_PROBED_LENGTH || ++probes > MAX_PROBES) break;
      const expression = probe(matcher, matched);
      if (expression === undefined) break;
      const segment: Segment = { kind: 'mount', path: expression, grammar: 5, inferred: true };
      shapes.push({ matcher, segment, fits: match(expression, { decode: false }) });
      return segment;
    }
    return UNKNOWN;
  }

  function segments(): Segment[] {
    const learned = shapes.map((shape) => shape.segment);
    const whole = new Set(shapes.map((shape) => shape.matcher)).size >= matchers.length;
    return whole ? learned : [...learned, UNKNOWN];
  }

  return { only: undefined, lastNode: undefined, segments, pick };
}
