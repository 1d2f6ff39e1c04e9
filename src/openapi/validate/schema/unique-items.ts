import { ensure } from '../../../support/collections.js';

/** Finds equal items in lists. It visits each object once, however the lists are nested. */
export class DuplicateFinder {
  readonly #keys = new Map<object, string>();
  /** A short key for each content, so that a parent's content does not repeat its children's. */
  readonly #keysByContent = new Map<string, string>();

  /** The indexes of the last item that has an equal one before it, and of that one. */
  find(items: unknown[]): { i: number; j: number } | undefined {
    const indexes = new Map<string, number>();
    let duplicate: { i: number; j: number } | undefined;
    items.forEach((item, i) => {
      const key = this.#keyOf(item);
      const j = indexes.get(key);
      if (j !== undefined) duplicate = { i, j };
      indexes.set(key, i);
    });
    return duplicate;
  }

  /** Equal for equal JSON values, whatever the order of their properties. */
  #keyOf(value: unknown): string {
    if (typeof value === 'string' || value instanceof Date) return JSON.stringify(value);
    if (typeof value !== 'object' || value === null) return String(value);
    return ensure(this.#keys, value, () =>
      ensure(this.#keysByContent, this.#contentOf(value), () => `#${this.#keysByContent.size}`),
    );
  }

  #contentOf(value: object): string {
    if (Array.isArray(value)) return `[${value.map((item) => this.#keyOf(item))}`;
    const names = Object.keys(value).sort();
    return `{${names.map((name) => JSON.stringify(name) + this.#keyOf(Reflect.get(value, name)))}`;
  }
}
