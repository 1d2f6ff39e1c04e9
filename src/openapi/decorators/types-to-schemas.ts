import type { Diagnostic } from 'typescript';
import { isRecord, optional, options, text, withDefault } from '../../support/checks.js';
import { failure } from '../../support/errors.js';
import { peerError } from '../../support/peer.js';
import {
  DEFAULT_VERSION,
  dialectOf,
  inDialect,
  mapSubschemas,
  version,
} from '../generate/dialect.js';
import { filesMatching } from '../generate/glob.js';
import { stepsOfRef } from '../generate/json.js';
import { componentName, SCHEMAS } from '../generate/schemas.js';
import type { Json } from '../generate/types.js';

/** The second argument of `schemasFromTypes`. */
export interface TypeSchemaOptions {
  /** The version of the document that the schemas are for. Default: `'3.0.0'`. */
  openapi?: string;
  /** The tsconfig.json to resolve imports by. With one, a type error in the files is an error here. */
  tsconfig?: string;
}

const checkOptions = options<TypeSchemaOptions & { openapi: string }>({
  openapi: withDefault(version, DEFAULT_VERSION),
  tsconfig: optional(text),
});

/**
 * Makes `components.schemas` from the types that the matching files export. It runs the TypeScript
 * compiler, so call it at build time. The type `Page<User>` is named `Page_User`.
 *
 * @example
 * const schemas = schemasFromTypes('src/types/*.ts', { openapi: '3.1.0' });
 */
export function schemasFromTypes(glob: string, given?: TypeSchemaOptions): Record<string, Json> {
  const { openapi, tsconfig } = checkOptions(given, "schemasFromTypes's options");
  // Given a tsconfig.json and no match, the generator would take the whole project.
  filesMatching(text(glob, "schemasFromTypes's pattern"), 'The pattern of types');
  const entries = Object.entries(definitionsIn(glob, tsconfig)).map(([name, schema]) => [
    componentName(name),
    inDialect(withComponentRefs(schema), dialectOf(openapi)),
  ]);
  return Object.fromEntries(entries);
}

function loadGenerator(): typeof import('ts-json-schema-generator') {
  try {
    return require('ts-json-schema-generator');
  } catch (error) {
    throw peerError(error, 'ts-json-schema-generator', 'Making schemas from types');
  }
}

function definitionsIn(path: string, tsconfig: string | undefined): Json {
  const { createGenerator } = loadGenerator();
  try {
    const generator = createGenerator({
      path,
      tsconfig,
      skipTypeCheck: !tsconfig,
      functions: 'hide',
      // As in TypeScript, where an object may have more than its type says.
      additionalProperties: true,
    });
    return generator.createSchema('*').definitions ?? {};
  } catch (error) {
    const message = `The types in ${path} could not be made into schemas${positionOf(error)}`;
    throw failure('TC_OPENAPI_SCHEMA', message, error);
  }
}

/** The file and line of an error, which only the generator's diagnostic has. */
function positionOf(error: unknown): string {
  const { diagnostic } = error as { diagnostic?: Diagnostic };
  const { file, start = 0, messageText } = diagnostic?.relatedInformation?.[0] ?? diagnostic ?? {};
  if (!file) return '';
  const text = typeof messageText === 'object' ? messageText.messageText : messageText;
  return ` (${file.fileName}:${file.getLineAndCharacterOfPosition(start).line + 1}: ${text})`;
}

function withComponentRefs(schema: unknown): unknown {
  if (!isRecord(schema)) return schema;
  const inner = mapSubschemas(schema, withComponentRefs);
  if (typeof schema.$ref !== 'string') return inner;
  const name = stepsOfRef(schema.$ref).slice(1).join('/');
  return { ...inner, $ref: SCHEMAS + componentName(name) };
}
