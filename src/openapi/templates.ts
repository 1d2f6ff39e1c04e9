import type { RouteNode } from '../express/route-node.js';
import { type Part, partsOf } from '../express/syntax.js';

/** One `{name}` of a path template. */
export interface PathParameter {
  /** Unique in its template. */
  readonly name: string;
  /** Its key in `req.params`, which several parameters of a route may share. */
  readonly expressName: string;
  /** Whether it also takes slashes, which OpenAPI has no way to say. */
  readonly wildcard: boolean;
  /** The source of an Express 4 constraint, without anchors. */
  readonly pattern?: string;
}

/** An OpenAPI path, such as `/users/{id}`. */
export interface Template {
  readonly path: string;
  /** In the order of the path. */
  readonly parameters: PathParameter[];
}

/** A route's templates, the longest first; or none, and the reason as a sentence. */
export type Templates =
  { templates: Template[]; reason?: undefined } | { templates: []; reason: string };

type Piece = string | PathParameter;

/** Each optional part doubles the paths. */
const MAX_OPTIONAL_PARTS = 6;

/**
 * The OpenAPI paths for a route's expression. An optional part gives one with it and one without.
 */
export function templatesOf(node: RouteNode): Templates {
  const parts = partsOf(node);
  const leaves = flatten(parts);
  const reason = node.exact
    ? whyInexpressible(leaves)
    : 'The path of one of its mounts is not known.';
  if (reason) return { templates: [], reason };

  const distinct = new Map<string, Template>();
  for (const pieces of expand(parts, nameParameters(leaves))) {
    const template = toTemplate(pieces);
    const unnamed = withoutNames(template.path);
    if (template.path.startsWith('/') && !distinct.has(unnamed)) distinct.set(unnamed, template);
  }
  if (distinct.size === 0) return { templates: [], reason: 'It does not start with a slash.' };
  return { templates: [...distinct.values()] };
}

/** A path with `{}` for each parameter. OpenAPI takes paths that are equal in this form for one. */
export function withoutNames(path: string): string {
  return path.replace(/\{[^{}]*\}/g, '{}');
}

function flatten(parts: Part[]): Part[] {
  return parts.flatMap((part) =>
    part.type === 'optional' ? [part, ...flatten(part.parts)] : part,
  );
}

function whyInexpressible(leaves: Part[]): string | undefined {
  if (leaves.some((part) => part.type === 'opaque')) return 'It holds a regular expression.';
  if (leaves.some((part) => part.type === 'text' && /[{}?#]/.test(part.value)))
    return 'It holds a literal brace, question mark or hash.';
  if (leaves.filter((part) => part.type === 'optional').length > MAX_OPTIONAL_PARTS)
    return `It has more than ${MAX_OPTIONAL_PARTS} optional parts.`;
  return undefined;
}

/** Of several `:id`, the last stays `id`, as in `req.params`; the others are `id1`, `id2`... */
function nameParameters(leaves: Part[]): Map<Part, PathParameter> {
  const variables = leaves.filter((part) => part.type === 'param' || part.type === 'wildcard');
  const wanted = variables.map(({ type, name }) =>
    type === 'wildcard' && /^\d+$/.test(name) ? 'wildcard' : name.replace(/[{}/?#]/g, '_'),
  );
  const taken = new Set(wanted);

  return new Map(
    variables.map((part, index) => {
      const base = wanted[index] as string;
      let name = base;
      if (wanted.lastIndexOf(base) !== index) {
        for (let count = 1; taken.has(name); count++) name = `${base}${count}`;
        taken.add(name);
      }
      const pattern = part.type === 'param' && part.pattern ? { pattern: part.pattern } : {};
      return [
        part,
        { name, expressName: part.name, wildcard: part.type === 'wildcard', ...pattern },
      ];
    }),
  );
}

/** Every way to take or leave the optional parts, in the order that Express prefers them. */
function expand(parts: Part[], parameters: Map<Part, PathParameter>): Piece[][] {
  const choicesOf = (part: Part): Piece[][] => {
    if (part.type === 'optional') return [...expand(part.parts, parameters), []];
    return [[part.type === 'text' ? part.value : (parameters.get(part) as PathParameter)]];
  };
  return parts
    .map(choicesOf)
    .reduce(
      (heads, tails) => heads.flatMap((head) => tails.map((tail) => [...head, ...tail])),
      [[]],
    );
}

function toTemplate(pieces: Piece[]): Template {
  const [first] = pieces;
  // A leading wildcard takes the first slash too.
  const lead = first === undefined || (typeof first !== 'string' && first.wildcard) ? '/' : '';
  const text = pieces.map((piece) => (typeof piece === 'string' ? piece : `{${piece.name}}`));
  return {
    path: lead + text.join(''),
    parameters: pieces.filter((piece) => typeof piece !== 'string'),
  };
}
