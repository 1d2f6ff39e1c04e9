import { ensure } from '../support/collections.js';
import { LAST_BIN } from './histogram.js';
import { binKey, durationKey, noSums, parseKey, type Sums, statusKey } from './sums.js';

// A report adds up millions of numbers, and an array takes one many times faster than `Sums` does.

const [VIEWS_AT, DURATION_AT, BINS_AT] = [0, 1, 2];
const STATUSES_AT = BINS_AT + LAST_BIN + 1;
/** Statuses get their places as they turn up, since an app uses few of them. */
const statuses: number[] = [];
const places = new Map<string, Place>();

const NONE = new Float64Array();

/** Where a key's number is kept. */
export interface Place {
  method: string;
  index: number;
}

export function placeOf(text: string): Place {
  return ensure(places, text, () => {
    const key = parseKey(text);
    const { method } = key;
    if (key.kind === 'bin') return { method, index: BINS_AT + key.bin };
    if (key.kind !== 'status')
      return { method, index: key.kind === 'views' ? VIEWS_AT : DURATION_AT };
    if (!statuses.includes(key.status)) statuses.push(key.status);
    return { method, index: STATUSES_AT + statuses.indexOf(key.status) };
  });
}

/** The sum of many rows. */
export class Total {
  readonly #byMethod = new Map<string, Float64Array>();
  #method: string | undefined = undefined;
  #numbers: Float64Array = NONE;

  add({ method, index }: Place, amount: number): void {
    if (method !== this.#method || index >= this.#numbers.length) this.#turnTo(method, index);
    (this.#numbers[index] as number) += amount;
  }

  addAll(sums: Sums): void {
    for (const key in sums) this.add(placeOf(key), sums[key] ?? 0);
  }

  /** Leaves out the zeros. */
  toSums(): Sums {
    const sums = noSums();
    for (const [method, numbers] of this.#byMethod) {
      for (let index = 0; index < numbers.length; index++) {
        const amount = numbers[index];
        if (amount) sums[keyAt(method, index)] = amount;
      }
    }
    return sums;
  }

  #turnTo(method: string, index: number): void {
    this.#method = method;
    this.#numbers = this.#byMethod.get(method) ?? NONE;
    if (index < this.#numbers.length) return;
    const wider = new Float64Array(STATUSES_AT + statuses.length);
    wider.set(this.#numbers);
    this.#numbers = wider;
    this.#byMethod.set(method, wider);
  }
}

function keyAt(method: string, index: number): string {
  if (index >= STATUSES_AT) return statusKey(method, statuses[index - STATUSES_AT] as number);
  if (index >= BINS_AT) return binKey(method, index - BINS_AT);
  return index === VIEWS_AT ? method : durationKey(method);
}
