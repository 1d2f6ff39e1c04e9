import type { Db, Document, TopologyDescription } from 'mongodb';
import { failure } from '../../support/errors.js';
import type { Deadline } from '../store.js';

/** A `Db` of driver 6 or 7. Structural, since Mongoose brings its own copy of the driver's types. */
export interface Database {
  readonly databaseName: string;
  collection(name: string): unknown;
  command(...args: never[]): unknown;
}

export function isDatabase(value: unknown): value is Database {
  const db = value as Partial<Database> | undefined;
  return typeof db?.command === 'function' && typeof db.collection === 'function';
}

/** The app's own settings must not change what comes back, nor send a read to a stale secondary. */
const PLAIN = {
  readPreference: 'primary',
  raw: false,
  promoteLongs: true,
  promoteValues: true,
  useBigInt64: false,
} as const;

/** Every call to the driver goes through here, bound to a deadline. */
export class Driver {
  readonly #db: Db;

  constructor(db: Database) {
    this.#db = db as Db;
  }

  command(command: Document, { signal }: Deadline): Promise<Document> {
    return this.#connected(() => this.#db.command(command, { ...PLAIN, signal }));
  }

  aggregate<T extends Document>(
    collection: string,
    pipeline: Document[],
    { signal, ms }: Deadline,
  ): Promise<T[]> {
    // `maxTimeMS` stops the server's work; only the signal frees the connection to a frozen one.
    const options = { ...PLAIN, signal, maxTimeMS: ms, allowDiskUse: true, batchSize: 10_000 };
    return this.#connected(() =>
      this.#db.collection(collection).aggregate<T>(pipeline, options).toArray(),
    );
  }

  /** The driver tells of a refused connection only after its own 30 s. `topology` is not public. */
  serverError(): Error | undefined {
    const client = this.#db.client as { topology?: { description?: TopologyDescription } };
    return client?.topology?.description?.error ?? undefined;
  }

  async #connected<T>(operation: () => Promise<T>, attempt = 1): Promise<T> {
    try {
      return await operation();
    } catch (error) {
      const { name } = error as Error;
      if (name === 'MongoNotConnectedError') {
        throw failure(
          'TC_CLIENT_CLOSED',
          'The MongoDB client has been closed. Await Close() before client.close()',
          error,
        );
      }
      if (name !== 'MongoTopologyClosedError' || attempt > 2) throw error;
      // A client whose first connection failed stays like this for good. One that the app has just
      // closed says so on the second attempt, and must not be reopened.
      if (attempt === 2) await this.#db.client.connect();
      return this.#connected(operation, attempt + 1);
    }
  }
}
