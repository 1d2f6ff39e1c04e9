import { increment } from '../../support/collections.js';
import type { Warning } from '../../support/notifier.js';
import { DAY_MS } from '../../time/units.js';

export const MAX_ERRORS_PER_SECOND = 500;
export const MAX_GROUPS = 500;
/** So that one message with a client's unquoted text in it cannot take every group. */
export const MAX_GROUPS_PER_SOURCE = 50;

export const TOO_MANY_ERRORS: Warning = {
  code: 'TC_TOO_MANY_ERRORS',
  message: `Some errors are counted as (other): there were over ${MAX_ERRORS_PER_SECOND} in a second, or over ${MAX_GROUPS} groups in a day, or over ${MAX_GROUPS_PER_SOURCE} from one function. Pass a function as Errors, to drop the expected ones or to reword their messages.`,
};

const CHARACTERS_PER_ERROR = 1000;
const SECOND_MS = 1000;

/** Bounds the work and the groups that errors can cause. */
export class ErrorLimits {
  readonly #groups = new Set<string>();
  readonly #groupsBySource = new Map<string, number>();
  #dayEnd = 0;
  #secondEnd = 0;
  #errorsThisSecond = 0;

  /** Whether one more error may be read and masked now. */
  admitsError(): boolean {
    const now = performance.now();
    if (now >= this.#secondEnd) {
      this.#secondEnd = now + SECOND_MS;
      this.#errorsThisSecond = 0;
    }
    return ++this.#errorsThisSecond <= MAX_ERRORS_PER_SECOND;
  }

  /** Counts a long message as several errors, since V8 copies all of it to make the stack. */
  chargeFor(message: string): void {
    this.#errorsThisSecond += Math.floor(message.length / CHARACTERS_PER_ERROR);
  }

  /** Whether a group is known or has room. `source` stands for its class and its origin. */
  admitsGroup(id: string, source: string): boolean {
    this.#forgetDaily();
    if (this.#groups.has(id)) return true;
    const siblings = this.#groupsBySource.get(source) ?? 0;
    if (this.#groups.size >= MAX_GROUPS || siblings >= MAX_GROUPS_PER_SOURCE) return false;
    this.#groups.add(id);
    increment(this.#groupsBySource, source);
    return true;
  }

  /** Otherwise one flood would hide every new error until the process restarts. */
  #forgetDaily(): void {
    const now = performance.now();
    if (now < this.#dayEnd) return;
    this.#dayEnd = now + DAY_MS;
    this.#groups.clear();
    this.#groupsBySource.clear();
  }
}
