import type { Reply } from '../reply.js';

/** A read of this many documents is worth reusing. A smaller one is made afresh each time. */
export const LARGE_READ = 2000;
export const REUSE_MS = 10_000;
/** The most that is kept for reuse: replies, and the bytes or characters of their bodies. */
const MAX_KEPT = 50;
const MAX_KEPT_LENGTH = 16_000_000;

export interface SizedReply {
  reply: Reply;
  /** How many documents were read for it. */
  size: number;
}

/** Lets open dashboards share their reads, so that ten of them cost little more than one. */
export class SharedReads {
  readonly #running = new Map<string, Promise<Reply>>();
  /** The oldest first. */
  readonly #kept = new Map<string, { reply: Reply; timer: NodeJS.Timeout }>();
  #keptLength = 0;

  /** Calls `read`, unless a read with this key is running, or a large one has just ended. */
  async get(key: string, read: () => Promise<SizedReply>): Promise<Reply> {
    const shared = this.#kept.get(key)?.reply ?? this.#running.get(key);
    if (shared) return shared;
    const running = read().then(({ reply, size }) => {
      if (size >= LARGE_READ) this.#keep(key, reply);
      return reply;
    });
    this.#running.set(key, running);
    return running.finally(() => this.#running.delete(key));
  }

  #keep(key: string, reply: Reply): void {
    this.#kept.set(key, { reply, timer: setTimeout(() => this.#drop(key), REUSE_MS).unref() });
    this.#keptLength += reply.body.length;
    for (const oldest of this.#kept.keys()) {
      if (this.#kept.size <= MAX_KEPT && this.#keptLength <= MAX_KEPT_LENGTH) break;
      this.#drop(oldest);
    }
  }

  #drop(key: string): void {
    const kept = this.#kept.get(key);
    clearTimeout(kept?.timer);
    this.#keptLength -= kept?.reply.body.length ?? 0;
    this.#kept.delete(key);
  }
}
