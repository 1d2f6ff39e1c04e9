import type { EventEmitter } from 'node:events';
import { type CodedError, failure, isCoded } from './errors.js';
import type { Events, FailureEvent } from './events.js';

/** A warning. On the request path it is a plain object, since an Error's stack is costly. */
export type Notice = Pick<CodedError, 'code' | 'message'>;

/** Tells the app what happened, in such a way that nothing the app does in reply can hurt. */
export class Herald {
  readonly #warned = new Set<string>();

  constructor(private readonly emitter: EventEmitter) {}

  /** Returns whether anyone listened. Unlike `emit`, it survives a listener that throws. */
  emit<E extends keyof Events>(event: E, ...args: Events[E]): boolean {
    const listeners = this.emitter.rawListeners(event);
    const failed = (error: unknown): void =>
      this.unheard(failure('TC_LISTENER_FAILED', `A listener for '${event}' threw`, error), event);
    for (const listener of listeners) {
      try {
        const result: unknown = listener.apply(this.emitter, args);
        if (result instanceof Promise) result.catch(failed);
      } catch (error) {
        failed(error);
      }
    }
    return listeners.length > 0;
  }

  fail(event: FailureEvent, error: CodedError): void {
    if (!this.emit(event, error)) this.unheard(error);
  }

  /** Given once per code. */
  warn(notice: Notice): void {
    if (!this.#isFirst(notice.code)) return;
    const warning = isCoded(notice) ? notice : failure(notice.code, notice.message);
    if (!this.emit('Warning', warning)) this.unheard(warning);
  }

  /** Falls back on a process warning, once per code and topic. */
  unheard({ code, message }: CodedError, topic = ''): void {
    if (this.#isFirst(`${code} ${topic}`))
      process.emitWarning(message, { type: 'TrafficCounterWarning', code });
  }

  #isFirst(key: string): boolean {
    if (this.#warned.has(key)) return false;
    this.#warned.add(key);
    return true;
  }
}
