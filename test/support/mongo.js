import { randomUUID } from 'node:crypto';
import { MongoClient } from 'mongodb';
import { MongoClient as MongoClient6 } from 'mongodb-6';
import { inject, onTestFinished } from 'vitest';

/** The binary, for tests that start servers of their own. Undefined if there is none. */
export const mongod = inject('mongod');
/** The server that all tests share. */
export const mongoUri = inject('mongoUri');

export const drivers = [
  { driver: 7, MongoClient },
  { driver: 6, MongoClient: MongoClient6 },
];

export const uniqueName = () => `test_${randomUUID().slice(0, 8)}`;

/** An empty database, whose client closes after the test. */
export function freshDb({
  uri = mongoUri,
  name = uniqueName(),
  Client = MongoClient,
  ...options
} = {}) {
  const client = new Client(uri, options);
  onTestFinished(() => client.close());
  return client.db(name);
}
