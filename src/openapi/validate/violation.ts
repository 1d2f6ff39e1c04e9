import { pointerTo, stepsOf } from '../syntax.js';
import type { Outline } from './schema/outline.js';

/** One way in which a request or a response breaks the document: an ajv error, and two fields more. */
export interface Violation {
  /** Where, in the document's own names: `query.limit`, `body.tags.*.name`, `response.200.body`. */
  place: string;
  /** A JSON Schema keyword such as `required`, or `contentType`, `json`, `style` or `depth`. */
  rule: string;
  message: string;
  /** Where exactly, as a JSON pointer: `/body/tags/2/name`. */
  instancePath: string;
  schemaPath: string;
  /** The same as `rule`. */
  keyword: string;
  params: Record<string, unknown>;
}

/** A parameter, a header or a body. */
export interface Place {
  readonly name: string;
  readonly pointer: string;
}

type AjvError = Omit<Violation, 'place' | 'rule' | 'message'> & { message?: string };

/** Limits a place's length, which a client could otherwise choose under a recursive schema. */
const MAX_PLACE_DEPTH = 12;

/** `section` is what Express calls that part of a request. */
export function placeOf(name: string, section: string, ...steps: string[]): Place {
  return { name: [name, ...steps].join('.'), pointer: pointerTo([section, ...steps]) };
}

/** A violation that no schema found. */
export function violation({ name, pointer }: Place, rule: string, message: string): Violation {
  return {
    place: name,
    rule,
    message,
    instancePath: pointer,
    schemaPath: '',
    keyword: rule,
    params: {},
  };
}

/** Indexes and keys that the schema does not name become `*`, so that no place holds client text. */
export function violationOf(error: AjvError, at: Place, root: Outline): Violation {
  const { instancePath, schemaPath, keyword, params, message = 'must be valid' } = error;
  const names: unknown[] = [];
  let outline = root;
  for (const step of stepsOf(instancePath).slice(0, MAX_PLACE_DEPTH)) {
    names.push(outline.names.has(step) ? step : '*');
    outline = outline.child(step);
  }
  if (params.missingProperty !== undefined) names.push(params.missingProperty);

  return {
    place: [at.name, ...names.slice(0, MAX_PLACE_DEPTH)].join('.'),
    rule: keyword,
    message,
    instancePath: at.pointer + instancePath,
    schemaPath,
    keyword,
    params,
  };
}
