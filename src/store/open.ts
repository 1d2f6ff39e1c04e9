import { argumentError, show } from '../support/errors.js';
import { InMemory } from './memory.js';
import { isDatabase } from './mongo/driver.js';
import { type MongoOptions, MongoStore } from './mongo/mongo-store.js';
import type { Store } from './store.js';

const backends = new WeakMap<object, Store>();

/** Keeps counts in this process only: for tests, and for trying the package out. */
export class MemoryStore {
  // Makes the type nominal, and leaves the storage interface free to change.
  declare protected readonly opaque: never;

  constructor() {
    backends.set(this, new InMemory());
  }
}

/** The store for what the user passed to `Setup`. */
export function openStore(target: unknown, options: MongoOptions): Store {
  const backend = backends.get(target as object);
  if (backend) return backend;
  if (isDatabase(target)) return new MongoStore(target, options);
  throw argumentError(`Setup needs a MongoDB Db or a MemoryStore, but got ${describe(target)}`);
}

function describe(target: unknown): string {
  // Neither a URI nor a client is quoted: both can hold a password.
  if (typeof target === 'string') return 'a string. Pass new MongoClient(uri).db().';
  if (target instanceof Promise) return 'a promise. Await it first.';
  if (target === MemoryStore) return 'the class. Pass new MemoryStore().';
  if (target instanceof Object) {
    return 'another object. Pass client.db(), or connection.db from Mongoose.';
  }
  return `${show(target)}. Pass client.db(); Mongoose sets connection.db only once it has connected.`;
}
