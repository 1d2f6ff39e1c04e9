import type { ErrorObject } from 'ajv';
import type { SpecNode } from '../../spec/node.js';
import { type Place, type Violation, violation, violationOf } from '../violation.js';
import { Engine, type SchemaOptions } from './ajv.js';
import { BARRED, type Schema } from './keywords.js';
import { type Shape, Shapes } from './shape.js';
import { type Mark, Translator } from './translate.js';

/** A schema, ready for use. */
export interface Compiled {
  readonly shape: Shape;
  /** Undefined if the value is valid. */
  check(value: unknown, place: Place): Violation[] | undefined;
}

/** The most violations that one value reports. */
const MAX_VIOLATIONS = 20;

/** Compiles the schemas of one document, each once, for requests or for responses. */
export class Compiler {
  readonly #definitions: Schema[] = [];
  readonly #engine: Engine;
  readonly #translator: Translator;
  readonly #shapes: Shapes;

  constructor(root: SpecNode, mark: Mark, options: SchemaOptions = {}) {
    this.#engine = new Engine(this.#definitions, options);
    this.#translator = new Translator(root, mark, this.#definitions, (format) =>
      this.#engine.knowsFormat(format),
    );
    this.#shapes = new Shapes(this.#definitions);
  }

  compile(node: SpecNode): Compiled {
    const known = this.#definitions.length;
    const id = this.#translator.add(node);
    try {
      for (let next = known; next < this.#definitions.length; next++) this.#engine.compile(next);
    } catch (error) {
      throw node.fault(`This schema does not compile: ${(error as Error).message}.`, error);
    }
    const shape = this.#shapes.of([{ definition: id }]);
    const validate = this.#engine.validator(id);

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
        .map((error) => violationOf(unbar(error), place, shape));
    }
    return { shape, check };
  }
}

function unbar(error: ErrorObject): ErrorObject {
  if (error.keyword !== BARRED) return error;
  const keyword = String(error.message);
  return { ...error, keyword, message: `must not be sent, since it is ${keyword}` };
}
