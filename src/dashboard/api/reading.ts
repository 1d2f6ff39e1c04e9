import type { Engine } from '../../engine/engine.js';
import type { Reader } from '../../reports/reader.js';
import type { DocumentStore } from '../../store/documents.js';
import { isSummary } from '../../store/ids.js';
import { Store } from '../../store/store.js';
import type { Warning } from '../../support/notifier.js';
import { json, jsonWithRows, type Reply } from '../reply.js';

/** A summary's part takes about as long to read as this many other documents. */
const SUMMARY_SIZE = 25;

/** The reads for one request. It keeps their warnings for the reply, where events would come at each refresh. */
export class Reading {
  /** How many documents have been read. */
  size = 0;
  /** By message, so that each is said once. */
  readonly #warnings = new Map<string, Warning>();

  constructor(private readonly engine: Engine) {}

  readonly warn = ({ code, message }: Warning): void => {
    this.#warnings.set(message, { code, message });
  };

  read<T>(report: (reader: Reader) => Promise<T>): Promise<T> {
    return this.engine.read(
      (reader) => report({ ...reader, store: new Store(this.#measured(reader.store.documents)) }),
      this.warn,
    );
  }

  /** The result as JSON, with `warnings` if there are any. */
  async json(result: object): Promise<Reply> {
    const warnings = [...this.#warnings.values()];
    const whole = warnings.length > 0 ? { ...result, warnings } : result;
    return 'rows' in whole && Array.isArray(whole.rows)
      ? jsonWithRows({ ...whole, rows: whole.rows })
      : json(whole);
  }

  /** For a body that has no place for warnings. Their codes go in a header. */
  withWarningHeader(reply: Reply): Reply {
    const codes = new Set(Array.from(this.#warnings.values(), ({ code }) => code));
    if (codes.size === 0) return reply;
    return { ...reply, headers: { ...reply.headers, 'Traffic-Warnings': [...codes].join(', ') } };
  }

  #measured(documents: DocumentStore): DocumentStore {
    const measured: Partial<DocumentStore> = {
      scan: (selectors, fields, deadline, visit) =>
        documents.scan(selectors, fields, deadline, (document: Parameters<typeof visit>[0]) => {
          this.size += 'json' in document && isSummary(document._id.kind) ? SUMMARY_SIZE : 1;
          return visit(document);
        }),
      sumValues: async (query, deadline) => {
        const rows = await documents.sumValues(query, deadline);
        this.size += rows.length;
        return rows;
      },
    };
    return new Proxy(documents, {
      get(target, key: keyof DocumentStore) {
        const member = measured[key] ?? target[key];
        return typeof member === 'function' ? member.bind(target) : member;
      },
    });
  }
}
