import type * as AjvModule from 'ajv/dist/2020.js';
import type * as RefModule from 'ajv/dist/vocabularies/core/ref.js';
import { ensure } from '../../../support/collections.js';
import { peerError } from '../../../support/peer.js';
import { FORBIDDEN, type Schema, toRegExp } from './keywords.js';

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
  // One command installs every peer. It names ajv 8, since other tools often bring ajv 6.
  const install = 'ajv@8 ajv-formats yaml';
  let peer = 'ajv 8';
  try {
    const library = require('ajv/dist/2020');
    const references = require('ajv/dist/vocabularies/core/ref');
    peer = 'ajv-formats';
    return { library, references, addFormats: require('ajv-formats') };
  } catch (error) {
    throw peerError(error, peer, who, install);
  }
}

/** A schema's validator, once it has one. */
interface Slot {
  started: boolean;
  validate?: AjvModule.ValidateFunction;
}

/** How many schemas may be compiled inside one another. */
const MAX_NESTED = 16;

/** An ajv that is set up for translated schemas, in which `{ definition: 3 }` refers to `definitions[3]`. */
export class AjvCompiler {
  readonly #ajv: AjvModule.Ajv2020;
  readonly #slots = new Map<number, Slot>();
  #nested = 0;

  constructor(
    private readonly definitions: Schema[],
    { formats = {}, allErrors }: SchemaOptions,
  ) {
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
      // Allows for rounding, so that 19.99 is a multiple of 0.01.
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
      keyword: FORBIDDEN,
      code: (context) => context.fail(),
      error: { message: ({ schema }) => schema },
    });
    // In place of `$ref`, whose target ajv always compiles on the spot: a large API's web of
    // references would overflow the stack.
    ajv.addKeyword({
      keyword: 'definition',
      code: (context) => {
        const slot = this.#slot(context.schema);
        if (this.#nested < MAX_NESTED) this.compile(context.schema);
        const callee = context.gen.scopeValue('validate', {
          ref: slot.validate ?? lazyValidator(slot),
        });
        references.callRef(context, callee, slot.validate?.schemaEnv);
      },
    });
  }

  knowsFormat(name: string): boolean {
    return Object.hasOwn(this.#ajv.formats, name);
  }

  /** Compiles a definition. Deeply nested references are left for later calls. */
  compile(id: number): void {
    const slot = this.#slot(id);
    if (slot.started) return;
    slot.started = true;
    this.#nested++;
    slot.validate = this.#ajv.compile(this.definitions[id] as Schema);
    this.#nested--;
  }

  validator(id: number): AjvModule.ValidateFunction {
    return this.#slot(id).validate as AjvModule.ValidateFunction;
  }

  #slot(id: number): Slot {
    return ensure(this.#slots, id, () => ({ started: false }));
  }
}

/** Acts as a validator that is not compiled yet. */
function lazyValidator(slot: Slot): object {
  const call = (...args: Parameters<AjvModule.ValidateFunction>): unknown =>
    slot.validate?.(...args);
  return Object.defineProperties(call, {
    errors: { get: () => slot.validate?.errors },
    evaluated: {
      get() {
        const { props, items } = slot.validate?.evaluated ?? {};
        // A copy, since the caller adds its own properties to it.
        return { items, props: typeof props === 'object' ? { ...props } : props };
      },
    },
  });
}
