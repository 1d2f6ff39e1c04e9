import type { ErrorObject } from 'ajv';
import type { SpecNode } from '../../loader/node.js';
import { type Place, type Violation, violation, violationOf } from '../violation.js';
import { AjvCompiler, type SchemaOptions } from './ajv.js';
import { FORBIDDEN, type Schema } from './keywords.js';
import { type Outline, Outlines } from './outline.js';
import { type Mark, Translator } from './translate.js';

/** A schema, ready for use. */
export interface CompiledSchema {
  readonly outline: Outline;
  /** Undefined if the value is valid. */
  check(value: unknown, place: Place): Violation[] | undefined;
}

/** The most violations that one value reports. */
const MAX_VIOLATIONS = 20;

/** Compiles the schemas of one document, each once, for requests or for responses. */
export class Compiler {
  readonly #definitions: Schema[] = [];
  readonly #ajv: AjvCompiler;
  readonly #translator: Translator;
  readonly #outlines: Outlines;

  constructor(root: SpecNode, mark: Mark, options: SchemaOptions = {}) {
    this.#ajv = new AjvCompiler(this.#definitions, options);
    this.#translator = new Translator(root, mark, this.#definitions, (format) =>
      this.#ajv.knowsFormat(format),
    );
    this.#outlines = new Outlines(this.#definitions);
  }

  compile(node: SpecNode): CompiledSchema {
    const known = this.#definitions.length;
    const id = this.#translator.add(node);
    try {
      for (let next = known; next < this.#definitions.length; next++) this.#ajv.compile(next);
    } catch (error) {
      throw node.fault(`This schema does not compile: ${(error as Error).message}.`, error);
    }
    const outline = this.#outlines.of([{ definition: id }]);
    const validate = this.#ajv.validator(id);

    function check(value: unknown, place: Place): Violation[] | undefined {
      try {
        if (validate(value)) return undefined;
      } catch (error) {
        // Under a recursive schema, a client can nest a value until the stack runs out.
        if (!(error instanceof RangeError)) throw error;
        return [violation(place, 'depth', 'must not be nested this deep')];
      }
      return (validate.errors as ErrorObject[])
        .filter(({ keyword }) => keyword !== 'if')
        .slice(0, MAX_VIOLATIONS)
        .map((error) => violationOf(describeForbidden(error), place, outline));
    }
    return { outline, check };
  }
}

function describeForbidden(error: ErrorObject): ErrorObject {
  if (error.keyword !== FORBIDDEN) return error;
  const keyword = String(error.message);
  return { ...error, keyword, message: `must not be sent, since it is ${keyword}` };
}
