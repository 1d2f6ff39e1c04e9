import type { ErrorObject, ValidateFunction } from 'ajv';
import type { SpecNode } from '../../loader/node.js';
import { type Place, type Violation, violation, violationOf } from '../violation.js';
import { AjvCompiler, type Run, type SchemaOptions } from './ajv.js';
import { Defaults } from './defaults.js';
import { FORBIDDEN, type Schema } from './keywords.js';
import { type Outline, Outlines } from './outline.js';
import { type Mark, Translator } from './translate.js';

/** A schema, ready for use. */
export interface CompiledSchema {
  readonly outline: Outline;
  /** Undefined if the value is valid. */
  check(value: unknown, place: Place): Violation[] | undefined;
  /** A copy of a valid value, with the defaults of its absent properties at every depth. */
  withDefaults(value: unknown): unknown;
}

/** The most violations that one value reports. */
const MAX_VIOLATIONS = 20;

/** Compiles the schemas of one document, each once, for requests or for responses. */
export class Compiler {
  readonly #definitions: Schema[] = [];
  readonly #ajv: AjvCompiler;
  readonly #translator: Translator;
  readonly #outlines: Outlines;
  readonly #defaults: Defaults;

  constructor(root: SpecNode, mark: Mark, options: SchemaOptions = {}) {
    this.#ajv = new AjvCompiler(this.#definitions, options);
    this.#translator = new Translator(root, mark, this.#definitions, (format) =>
      this.#ajv.knowsFormat(format),
    );
    this.#outlines = new Outlines(this.#definitions);
    this.#defaults = new Defaults(this.#definitions, this.#ajv.accepts.bind(this.#ajv));
  }

  compile(node: SpecNode): CompiledSchema {
    const known = this.#definitions.length;
    const id = this.#translator.add(node);
    for (const { message } of this.#ajv.compileFrom(known))
      node.skipOrThrow(`This schema does not compile: ${message}.`);
    const root = [{ definition: id }];
    const outline = this.#outlines.of(root);
    const ajv = this.#ajv;
    let validate: ValidateFunction | undefined;

    function check(value: unknown, place: Place, run: Run): Violation[] | undefined {
      validate ??= ajv.validator(id);
      try {
        if (validate(value)) return undefined;
      } catch (error) {
        // Under a recursive schema, a client can nest a value until the stack runs out.
        if (!(error instanceof RangeError)) throw error;
        return [violation(place, 'depth', 'must not be nested this deep')];
      }
      const errors = validate.errors as ErrorObject[];
      if (run.metUnchecked && errors.some(mayComeFromUnchecked)) return undefined;
      return errors
        .filter(({ keyword }) => keyword !== 'if')
        .slice(0, MAX_VIOLATIONS)
        .map((error) => violationOf(describeForbidden(error), place, outline));
    }

    return {
      outline,
      check: (value, place) => ajv.run((run) => check(value, place, run)),
      withDefaults: (value) => ajv.run(() => this.#defaults.fill(root, value)),
    };
  }
}

/** Whether an error could be the result of a schema that accepts anything because it is unchecked. */
function mayComeFromUnchecked({ keyword, params }: ErrorObject): boolean {
  return /^(not|contains|unevaluated)/.test(keyword) || Boolean(params.passingSchemas);
}

function describeForbidden(error: ErrorObject): ErrorObject {
  if (error.keyword !== FORBIDDEN) return error;
  const keyword = String(error.message);
  const reason = keyword === 'enum' ? 'no value is allowed' : `it is ${keyword}`;
  return { ...error, keyword, message: `must not be sent, since ${reason}` };
}
