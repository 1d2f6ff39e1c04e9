import type { Ajv2020, ErrorObject, ValidateFunction } from 'ajv/dist/2020.js';
import { loadPeer } from '../../../peer.js';
import type { SpecNode } from '../../spec/node.js';
import { type Place, type Violation, violation, violationOf } from '../violation.js';
import { toRegExp } from './keywords.js';
import { type Shape, Shapes } from './shape.js';
import { BARRED, type Mark, Translator } from './translate.js';

export interface SchemaOptions {
  formats?: Record<string, RegExp | ((value: string) => boolean)>;
  allErrors?: boolean;
}

/** A schema, ready for use. */
export interface Compiled {
  readonly shape: Shape;
  /** Undefined if the value is valid. */
  check(value: unknown, place: Place): Violation[] | undefined;
}

/** The most violations that one value reports. */
const MAX_VIOLATIONS = 20;

/** Throws if a peer is missing, with the command that installs it. */
export function loadAjv(): { Ajv: typeof Ajv2020; addFormats(ajv: Ajv2020): void } {
  const who = 'Checking traffic against an OpenAPI document';
  return {
    Ajv: loadPeer('ajv', who, () => require('ajv/dist/2020')),
    addFormats: loadPeer('ajv-formats', who, () => require('ajv-formats')),
  };
}

/** Compiles the schemas of one document, each once, for requests or for responses. */
export class Compiler {
  readonly #ajv: Ajv2020;
  readonly #translator: Translator;
  readonly #shapes: Shapes;

  constructor(root: SpecNode, mark: Mark, options: SchemaOptions = {}) {
    const ajv = createAjv(options);
    this.#ajv = ajv;
    this.#translator = new Translator(
      root,
      mark,
      (id, schema) => ajv.addSchema(schema, id),
      (format) => Object.hasOwn(ajv.formats, format),
    );
    this.#shapes = new Shapes(this.#translator.definitions);
  }

  compile(node: SpecNode): Compiled {
    const id = this.#translator.add(node);
    const shape = this.#shapes.of([{ $ref: id }]);
    let validate: ValidateFunction;
    try {
      validate = this.#ajv.getSchema(id) as ValidateFunction;
    } catch (error) {
      throw node.fault(`This schema does not compile: ${(error as Error).message}.`, error);
    }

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

function createAjv({ formats = {}, allErrors }: SchemaOptions): Ajv2020 {
  const { Ajv, addFormats } = loadAjv();
  const ajv = new Ajv({
    allErrors,
    // The translator has checked every keyword already.
    meta: false,
    validateSchema: false,
    strict: false,
    strictNumbers: true,
    logger: false,
    inlineRefs: false,
    ownProperties: true,
    // Or else 19.99 is no multiple of 0.01.
    multipleOfPrecision: 6,
    code: { regExp: Object.assign((source: string) => toRegExp(source), { code: 'RegExp' }) },
  });
  addFormats(ajv);
  // No standard has this format, and its pattern takes exponential time.
  delete ajv.formats.url;
  for (const [name, format] of Object.entries(formats)) {
    // `search` keeps no state in a global RegExp, as `test` does.
    ajv.addFormat(name, format instanceof RegExp ? (text) => text.search(format) !== -1 : format);
  }
  ajv.addKeyword({
    keyword: BARRED,
    code: (context) => context.fail(),
    error: { message: ({ schema }) => schema },
  });
  return ajv;
}

function unbar(error: ErrorObject): ErrorObject {
  if (error.keyword !== BARRED) return error;
  const keyword = String(error.message);
  return { ...error, keyword, message: `must not be sent, since it is ${keyword}` };
}
