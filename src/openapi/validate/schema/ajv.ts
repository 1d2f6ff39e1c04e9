import type { Ajv2020, ErrorObject, ValidateFunction } from 'ajv/dist/2020.js';
import { ensure } from '../../../support/collections.js';
import { FORBIDDEN, type Schema, UNCHECKED } from './keywords.js';
import { isMultipleOf } from './multiple-of.js';
import { readPattern } from './pattern.js';
import { loadAjv } from './peers.js';
import { DuplicateFinder } from './unique-items.js';

export interface SchemaOptions {
  formats?: Record<string, RegExp | ((value: string) => boolean)>;
  allErrors?: boolean;
  /** Compiles each schema at its first use, and none at start-up. */
  onDemand?: boolean;
}

/** A definition's validator, once it has one. */
interface Slot {
  started: boolean;
  validate?: ValidateFunction;
}

/** What one call of a validator has left on it. */
interface Outcome {
  valid: boolean;
  errors: ErrorObject[] | null | undefined;
  evaluated: Partial<NonNullable<ValidateFunction['evaluated']>>;
}

/** What is remembered while one value is checked. */
export interface Run {
  outcomes?: Map<Slot, Map<unknown, Outcome>>;
  duplicates?: DuplicateFinder;
  /** Whether the value has met a schema that could not be read, and so accepts anything. */
  metUnchecked?: boolean;
}

/** How many schemas may be compiled inside one another. */
const MAX_NESTED = 16;
/** How many errors a reference passes up. It is more than one value reports. */
const MAX_ERRORS = 50;
/**
 * How many characters of code are generated at start-up. The rest of a large document is compiled
 * as requests need it, since code takes many times the memory of its schema.
 */
const MAX_STARTUP_CODE = 2_000_000;

/** An ajv that is set up for translated schemas, in which `{ definition: 3 }` refers to `definitions[3]`. */
export class AjvCompiler {
  readonly #ajv: Ajv2020;
  readonly #slots = new Map<number, Slot>();
  readonly #failures: Error[] = [];
  #nested = 0;
  #startupCodeLeft: number;
  #run: Run = {};

  constructor(
    private readonly definitions: Schema[],
    { formats = {}, allErrors, onDemand }: SchemaOptions,
  ) {
    this.#startupCodeLeft = onDemand ? 0 : MAX_STARTUP_CODE;
    const { library, addFormats } = loadAjv();
    const regExp = Object.assign((source: string) => readPattern(source) as RegExp, {
      code: 'RegExp',
    });
    const process = (code: string): string => {
      this.#startupCodeLeft -= code.length;
      return appendErrorsInPlace(code);
    };
    const ajv = new library.default({
      allErrors,
      // The translator has checked every keyword already.
      meta: false,
      validateSchema: false,
      strict: false,
      strictNumbers: true,
      logger: false,
      ownProperties: true,
      code: { regExp, process },
    });
    this.#ajv = ajv;

    addFormats(ajv);
    // No standard has this format, and its pattern takes exponential time.
    delete ajv.formats.url;
    ajv.addFormat('byte', isBase64);
    for (const [name, format] of Object.entries(formats)) {
      // `search` keeps no state in a global RegExp, as `test` does.
      ajv.addFormat(name, format instanceof RegExp ? (text) => text.search(format) !== -1 : format);
    }
    this.#replaceKeywords();
    this.#addOwnKeywords();
  }

  knowsFormat(name: string): boolean {
    return Object.hasOwn(this.#ajv.formats, name);
  }

  /** Compiles the definitions from `first` on. Returns the errors of those left unchecked. */
  compileFrom(first: number): Error[] {
    for (let id = first; id < this.definitions.length; id++) this.#compile(id);
    return this.#failures.splice(0);
  }

  /** Compiles the definition now if start-up has not. A failure is not kept, and never passes. */
  validator(id: number): ValidateFunction {
    const slot = this.#slot(id);
    try {
      slot.validate ??= this.#ajv.compile(this.definitions[id] as Schema);
    } catch (cause) {
      throw new Error(`A schema does not compile: ${(cause as Error).message}`, { cause });
    }
    return slot.validate;
  }

  /** Checks a value against a part of a definition, which is compiled at its first use. */
  accepts(schema: Schema, value: unknown): boolean {
    return this.#ajv.compile(schema)(value) as boolean;
  }

  /** Calls to validators must be made inside this, and for one value, which must not change. */
  run<T>(check: (run: Run) => T): T {
    try {
      return check(this.#run);
    } finally {
      this.#run = {};
    }
  }

  /** ajv's `uniqueItems` compares every pair of objects, and its `multipleOf` divides floats. */
  #replaceKeywords(): void {
    const { _, str } = loadAjv().library;
    const findDuplicate = (items: unknown[]) => {
      this.#run.duplicates ??= new DuplicateFinder();
      return this.#run.duplicates.find(items);
    };
    this.#ajv.removeKeyword('uniqueItems').addKeyword({
      keyword: 'uniqueItems',
      type: 'array',
      before: 'unevaluatedItems',
      code(context) {
        const { gen, data, schema } = context;
        if (!schema) return;
        const pair = gen.const(
          'pair',
          _`${gen.scopeValue('func', { ref: findDuplicate })}(${data})`,
        );
        context.setParams({ pair });
        context.fail(pair);
      },
      error: {
        message: ({ params: { pair } }) =>
          str`must NOT have duplicate items (items ## ${_`${pair}.j`} and ${_`${pair}.i`} are identical)`,
        params: ({ params: { pair } }) => _`${pair}`,
      },
    });
    this.#ajv.removeKeyword('multipleOf').addKeyword({
      keyword: 'multipleOf',
      type: 'number',
      before: 'format',
      errors: false,
      validate: (step: number, value: number) => isMultipleOf(value, step),
      error: {
        message: ({ schema }) => `must be multiple of ${schema}`,
        params: ({ schema }) => _`{multipleOf: ${schema}}`,
      },
    });
  }

  #addOwnKeywords(): void {
    const { references } = loadAjv();
    this.#ajv.addKeyword({
      keyword: FORBIDDEN,
      code: (context) => context.fail(),
      error: { message: ({ schema }) => schema },
    });
    this.#ajv.addKeyword({
      keyword: UNCHECKED,
      validate: () => {
        this.#run.metUnchecked = true;
        return true;
      },
    });
    // In place of `$ref`, whose target ajv always compiles on the spot: a large API's web of
    // references would overflow the stack.
    this.#ajv.addKeyword({
      keyword: 'definition',
      code: (context) => {
        const slot = this.#slot(context.schema);
        if (this.#nested < MAX_NESTED) this.#compile(context.schema);
        const ref = slot.validate ?? this.#lazyValidator(context.schema);
        references.callRef(
          context,
          context.gen.scopeValue('validate', { ref }),
          slot.validate?.schemaEnv,
        );
      },
    });
  }

  /** Deeply nested references are left for later calls. */
  #compile(id: number): void {
    const slot = this.#slot(id);
    if (slot.started || this.#startupCodeLeft <= 0) return;
    slot.started = true;
    this.#nested++;
    try {
      slot.validate = this.#ajv.compile(this.definitions[id] as Schema);
    } catch (error) {
      this.#failures.push(error as Error);
      slot.validate = this.#ajv.compile({ [UNCHECKED]: true });
    }
    this.#nested--;
  }

  #slot(id: number): Slot {
    return ensure(this.#slots, id, () => ({ started: false }));
  }

  /**
   * Stands in for a validator that is not compiled yet, so every recursion goes through one. It
   * checks an object once: a recursive union would otherwise double its work at each level.
   */
  #lazyValidator(id: number): object {
    const slot = this.#slot(id);
    let last: Outcome;
    const call = (...args: Parameters<ValidateFunction>): boolean => {
      const [value] = args;
      this.#run.outcomes ??= new Map();
      const outcomes = ensure(this.#run.outcomes, slot, () => new Map());
      let outcome: Outcome | undefined = outcomes.get(value);
      if (!outcome) {
        const validate = slot.validate ?? this.validator(id);
        const valid = validate(...args);
        outcome = { valid, errors: validate.errors, evaluated: { ...validate.evaluated } };
        if (typeof value === 'object' && value !== null) outcomes.set(value, outcome);
      }
      last = outcome;
      return outcome.valid;
    };
    // Both are copies, since the caller adds to them.
    return Object.defineProperties(call, {
      errors: { get: () => last.errors?.slice(0, MAX_ERRORS) },
      evaluated: {
        get() {
          const { props, items } = last.evaluated;
          return { items, props: typeof props === 'object' ? { ...props } : props };
        },
      },
    });
  }
}

/** The `byte` of ajv-formats accepts any text that has one valid line, even an empty one. */
function isBase64(text: string): boolean {
  const joined = text.replace(/[\r\n]/g, '');
  return joined.length % 4 === 0 && /^[A-Za-z\d+/]*={0,2}$/.test(joined);
}

/** ajv copies all errors so far for each reference that fails, which is quadratic in a long list. */
function appendErrorsInPlace(code: string): string {
  const append = `(vErrors.push(...$1.slice(0, ${MAX_ERRORS})), vErrors)`;
  return code.replace(/vErrors\.concat\(([\w.]+)\)/g, append);
}
