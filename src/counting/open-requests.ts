import { setTimeout as sleep } from 'node:timers/promises';
import { countdown } from '../support/countdown.js';

const POLL_MS = 10;

/** The number of requests whose outcome is still to be counted. */
export class OpenRequests {
  #count = 0;

  add(): void {
    this.#count++;
  }

  remove(): void {
    this.#count--;
  }

  /** Resolves when there are none, or after `ms`. Polling keeps the request path to an increment. */
  async ended(ms: number): Promise<void> {
    const remaining = countdown(ms);
    while (this.#count > 0 && remaining() > 0) await sleep(POLL_MS);
  }
}
