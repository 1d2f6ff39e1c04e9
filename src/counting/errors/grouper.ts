import { createHash } from 'node:crypto';
import type { Request } from 'express';
import { OTHER } from '../../store/sums.js';
import { show } from '../../support/errors.js';
import { guardHook } from '../../support/guard-hook.js';
import type { Notifier } from '../../support/notifier.js';
import { clip, detach } from '../../support/text.js';
import { ErrorLimits, TOO_MANY_ERRORS } from './error-limits.js';
import { appFolderOf, framesOf, originOf } from './frames.js';
import { mask } from './mask.js';
import { readThrown } from './read-thrown.js';

/** Errors of one class, masked message and origin. All of its text is masked and bounded. */
export interface ErrorGroup {
  /** A digest of 16 hexadecimal digits, the same in every process and release. */
  readonly id: string;
  readonly name: string;
  readonly message: string;
  readonly stack: string;
}

/**
 * Sees each error before it is grouped. Return a string to replace its message, another error to
 * record instead, `false` or `null` to drop it, or `true` or `undefined` to keep it.
 * What it returns is still masked.
 */
export type ErrorHook = (
  error: unknown,
  req: Request,
) => Error | string | boolean | null | undefined;

export type ErrorsOption = boolean | ErrorHook;

/** Takes the errors that are past a limit, so that totals stay exact. */
export const OTHER_ERRORS: ErrorGroup = Object.freeze({
  id: OTHER,
  name: OTHER,
  message: 'Errors that were counted but not grouped',
  stack: '',
});

/** Whether to keep an error, or the message or the error to record instead. */
type Decision = boolean | string | object;

const MAX_CLASS_LENGTH = 100;
const MAX_STACK_LENGTH = 4000;
const APP_FOLDER = typeof __dirname === 'string' ? appFolderOf(__dirname) : undefined;

/** A counter has one notifier, so all of its middlewares share their limits. */
const limitsByCounter = new WeakMap<Notifier, ErrorLimits>();

/** Turns whatever a request threw into the group that it is counted in. */
export class ErrorGrouper {
  readonly #limits: ErrorLimits;
  /** Gives undefined if the app's hook failed. */
  readonly #decide: (thrown: unknown, req: Request) => Decision | undefined;

  constructor(
    option: ErrorsOption,
    private readonly notifier: Notifier,
  ) {
    this.#limits = limitsByCounter.get(notifier) ?? new ErrorLimits();
    limitsByCounter.set(notifier, this.#limits);
    this.#decide =
      typeof option === 'function'
        ? guardHook(notifier, 'Errors', option, readDecision)
        : () => option;
  }

  /** Returns undefined if the error is dropped. It never throws. */
  group(thrown: unknown, req: Request): ErrorGroup | undefined {
    // The hook runs even in a flood, or an error that it drops would be counted.
    const decision = this.#tryToDecide(thrown, req);
    if (decision === false) return undefined;
    // The hook that failed may be the one that keeps this error's text out of the database.
    if (decision === undefined) return OTHER_ERRORS;
    if (!this.#limits.admitsError()) return this.#pastLimit();

    const text = readThrown(typeof decision === 'object' ? decision : thrown);
    this.#limits.chargeFor(text.message);
    const name = clip(isIdentifier(text.name) ? text.name : mask(text.name), MAX_CLASS_LENGTH);
    const message = mask(typeof decision === 'string' ? decision : text.message);
    const frames = framesOf(text);

    const source = digest(name, originOf(frames, APP_FOLDER));
    // A random id can happen to be all digits.
    const id = digest(source, message.replaceAll('<number>', '<id>'));
    if (!this.#limits.admitsGroup(id, source)) return this.#pastLimit();

    const head = message ? `${name}: ${message}` : name;
    const stack = frames.length > 0 ? clip([head, ...frames].join('\n'), MAX_STACK_LENGTH) : '';
    return { id, name: detach(name), message: detach(message), stack: detach(stack) };
  }

  #tryToDecide(thrown: unknown, req: Request): Decision | undefined {
    try {
      return this.#decide(thrown, req);
    } catch {
      // The hook threw a value that cannot even be read for the report of its failure.
      return undefined;
    }
  }

  #pastLimit(): ErrorGroup {
    this.notifier.warn(TOO_MANY_ERRORS);
    return OTHER_ERRORS;
  }
}

function readDecision(result: unknown): Decision {
  if (result === undefined || result === null) return result === undefined;
  if (typeof result === 'boolean' || typeof result === 'string' || typeof result === 'object')
    return result;
  throw new TypeError(`it must return a string, an error or a boolean, but gave ${show(result)}`);
}

function isIdentifier(text: string): boolean {
  return text.length <= MAX_CLASS_LENGTH && /^[a-z_$][\w$]*$/i.test(text);
}

function digest(...parts: string[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 16);
}
