import { randomBytes } from 'node:crypto';
import { DAY_MS } from '../../time/units.js';
import type { EntryId } from '../documents.js';

/** A writer that was idle for longer takes a new id, well before the store forgets the old one. */
const RENEW_AFTER_MS = DAY_MS;

/** Numbers one process's entries. Ask for an id only once the entry before is stored. */
export class Writer {
  #writer = 0;
  #sequence = 0;
  #usedAt = Number.NEGATIVE_INFINITY;

  nextId(): EntryId {
    if (Date.now() - this.#usedAt > RENEW_AFTER_MS) {
      this.#writer = randomBytes(6).readUIntBE(0, 6);
      this.#sequence = 0;
    }
    this.#usedAt = Date.now();
    return { writer: this.#writer, sequence: ++this.#sequence };
  }
}
