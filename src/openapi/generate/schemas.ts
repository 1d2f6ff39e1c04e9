import { isRecord } from '../../support/checks.js';
import { type Dialect, inDialect, mapSubschemas } from './dialect.js';
import { pointAt, refsIn, stepsOfRef } from './json.js';
import { isStandardSchema, type Side, toJsonSchema } from './standard-schema.js';
import type { Json } from './types.js';

export const SCHEMAS = '#/components/schemas/';

/** A component's name may hold only these characters. */
export function componentName(text: string): string {
  return text.replace(/[^\w.-]+/g, '_').replace(/(?<=.)_$/, '');
}

/**
 * Converts schemas for use in a document. There `#` means the document and not the schema, so a
 * schema's own definitions are inlined or become components.
 */
export class SchemaConverter {
  /** The component that holds each definition, by its name and content. */
  readonly #shared = new Map<string, string>();

  constructor(
    private readonly dialect: Dialect,
    /** The document's `components.schemas`. */
    private readonly components: () => Json,
  ) {}

  /** `name` is given for a schema that is itself a component. */
  convert(given: unknown, side: Side, name?: string): unknown {
    const standard = isStandardSchema(given);
    const root = standard ? toJsonSchema(given, side) : given;
    if (!isRecord(root)) return root;
    const finish = (schema: unknown) => (standard ? inDialect(schema, this.dialect) : schema);
    const names = new Map<string, string>();
    // Definitions that the schema itself does not use are kept, since the document may refer to
    // them.
    const usesOwn = standard || refsIn(root).some((ref) => isLocal(root, ref));

    const share = (ref: string): string => {
      const identity = identityOf(root, ref);
      const known = names.get(ref) ?? this.#shared.get(identity);
      if (known) return known;
      const fresh = this.#reserveName(ref);
      this.#shared.set(identity, fresh);
      this.components()[fresh] = finish(visit(pointAt(root, ref)));
      return fresh;
    };

    const visit = (schema: unknown): unknown => {
      if (schema !== root && isStandardSchema(schema)) return this.convert(schema, side);
      if (!isRecord(schema)) return schema;
      const { $defs, definitions, $schema, ...kept } = schema;
      const { $ref, ...beside } = mapSubschemas(usesOwn ? kept : schema, visit);
      if (!isLocal(root, $ref)) return $ref === undefined ? beside : { $ref, ...beside };
      // A schema library makes a definition only for a named or recursive schema.
      if (standard || reachable(root, $ref).has($ref))
        return { $ref: SCHEMAS + share($ref), ...beside };
      return { ...(visit(pointAt(root, $ref)) as Json), ...beside };
    };

    if (!name) return finish(visit(root));
    // A library gives a named schema as a reference to its one definition.
    const self = standard && isLocal(root, root.$ref) ? root.$ref : '#';
    this.components()[name] ??= {};
    names.set(self, name);
    this.#shared.set(identityOf(root, self), name);
    return finish(visit(pointAt(root, self)));
  }

  #reserveName(ref: string): string {
    const last = stepsOfRef(ref).at(-1) ?? '#';
    const base = /^(#|__)/.test(last) ? 'Schema' : componentName(last);
    let name = base;
    for (let count = 2; name in this.components(); count++) name = `${base}${count}`;
    this.components()[name] = {};
    return name;
  }
}

function isLocal(root: Json, ref: unknown): ref is string {
  return typeof ref === 'string' && pointAt(root, ref) !== undefined;
}

/** The local references that following `start` leads to. */
function reachable(root: Json, start: string): Set<string> {
  const next = (ref: string): string[] =>
    refsIn(pointAt(root, ref)).filter((each) => isLocal(root, each));
  const found = new Set(next(start));
  for (const ref of found) for (const further of next(ref)) found.add(further);
  return found;
}

function identityOf(root: Json, ref: string): string {
  return JSON.stringify([ref, ...reachable(root, ref)].map((each) => [each, pointAt(root, each)]));
}
