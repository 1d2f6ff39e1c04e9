import type * as AjvModule from 'ajv/dist/2020.js';
import type * as RefModule from 'ajv/dist/vocabularies/core/ref.js';
import { ensure } from '../../../collections.js';
import { loadPeer } from '../../../peer.js';
import { BARRED, type Schema, toRegExp } from './keywords.js';

export interface SchemaOptions {
  formats?: Record<string, RegExp | ((value: string) => boolean)>;
  allErrors?: boolean;
}

interface Peers {
  library: typeof AjvModule;
  references: typeof RefModule;
  addFormats(ajv: AjvModule.Ajv2020): void;
}

/** Throws if a peer is missing, with the command that installs it. */
export function loadAjv(): Peers {
  const who = 'Checking traffic against an OpenAPI document';
  return {
    library: loadPeer('ajv', who, () => require('ajv/dist/2020')),
    references: loadPeer('ajv@8', who, () => require('ajv/dist/vocabularies/core/ref')),
    addFormats: loadPeer('ajv-formats', who, () => require('ajv-formats')),
  };
}

/** An ajv that is set up for translated schemas, each of which has an id. */
export class Engine {
  readonly #ajv: AjvModule.Ajv2020;
  readonly #slots = new Map<string, { validate?: AjvModule.ValidateFunction }>();

  constructor({ formats = {}, allErrors }: SchemaOptions) {
    const { library, references, addFormats } = loadAjv();
    const ajv = new library.default({
      allErrors,
      // The translator has checked every keyword already.
      meta: false,
      validateSchema: false,
      strict: false,
      strictNumbers: true,
      logger: false,
      ownProperties: true,
      // Or else 19.99 is no multiple of 0.01.
      multipleOfPrecision: 6,
      code: { regExp: Object.assign((source: string) => toRegExp(source), { code: 'RegExp' }) },
    });
    this.#ajv = ajv;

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
    // ajv compiles a reference's target on the spot, and a large API's web of them overflows the stack.
    ajv.removeKeyword('$ref').addKeyword({
      keyword: '$ref',
      code: (context) => {
        const slot = context.gen.scopeValue('wrapper', { ref: this.#slot(context.schema) });
        references.callRef(context, library._`${slot}.validate`);
      },
    });
  }

  knowsFormat(name: string): boolean {
    return Object.hasOwn(this.#ajv.formats, name);
  }

  /** What the schema refers to may be defined later. */
  define(id: string, schema: Schema): void {
    this.#slot(id).validate = this.#ajv.compile(schema);
  }

  validator(id: string): AjvModule.ValidateFunction {
    return this.#slot(id).validate as AjvModule.ValidateFunction;
  }

  #slot(id: string): { validate?: AjvModule.ValidateFunction } {
    return ensure(this.#slots, id, () => ({}));
  }
}
