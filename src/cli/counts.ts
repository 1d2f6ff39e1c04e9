import type { Engine } from '../engine/engine.js';
import { engineOf } from '../engine/registry.js';
import { type Settings, settings } from '../engine/settings.js';
import type { Counter } from '../facade/counter.js';
import { createCounter } from '../facade/create-counter.js';
import { connect } from '../store/mongo/connect.js';
import { within } from '../support/countdown.js';
import { argumentError } from '../support/errors.js';
import { badValue, type Flags } from './flags.js';
import type { Messages } from './messages.js';

const MAX_TIMEOUT_SECONDS = 3600;
const CLOSE_WAIT_MS = 500;

/** A counter that reads an app's collection. */
export interface Counts {
  counter: Counter;
  engine: Engine;
  /** The database's name. */
  database: string;
  close(): Promise<void>;
}

/** Connects, and rejects if there are no counts, since that most often means a wrong name. */
export async function openCounts(flags: Flags, messages: Messages): Promise<Counts> {
  const checked = settingsFrom(flags);
  const uri = (flags.uri ?? process.env.MONGODB_URI)?.trim();
  if (!uri) throw argumentError('Name the database: pass --uri, or set MONGODB_URI.');
  if (flags.db && /[/\\. "$]/.test(flags.db)) throw badValue('db', "a database's name", flags.db);
  const address = { uri, database: flags.db, collection: checked.Collection };
  const {
    documents,
    database,
    isInUse,
    close: disconnect,
  } = await connect(address, checked.TimeoutMs);

  const counter = createCounter();
  const engine = engineOf(counter, 'The counter');
  counter.on('Warning', (warning) => messages.warn(warning));
  counter.on('RequestError', (error) => messages.warn(error));
  async function close(): Promise<void> {
    // Nothing was counted here, so nothing is lost if the server does not see us out.
    const closed = engine.close().then(disconnect);
    await within(CLOSE_WAIT_MS, closed, () => new Error('Still closing')).catch(() => {});
  }

  engine.setUpToRead(documents, checked);
  if (isInUse && (await hasCounts(engine))) return { counter, engine, database, close };
  await close();
  throw argumentError(
    `There are no counts here: database ${database}, collection ${checked.Collection}. Check the URI, --db and --collection.`,
  );
}

async function hasCounts(engine: Engine): Promise<boolean> {
  return engine.read(
    async ({ store, deadline }) =>
      // Entries are what a user who may only read finds before the first fold.
      (await store.documents.listEntries(undefined, 1, deadline)).length > 0 ||
      (await store.unitSets(deadline)).length > 0 ||
      (await store.hasOldPaths(deadline)) ||
      (await store.routeNotes(deadline)).length > 0,
    // The command's own read gives the same warnings.
    () => {},
  );
}

function settingsFrom(flags: Flags): Settings {
  const { timeout = '10', collection, 'time-zone': zone } = flags;
  const seconds = /^\d*\.?\d+s?$/.test(timeout) ? Number.parseFloat(timeout) : 0;
  if (seconds < 0.1 || seconds > MAX_TIMEOUT_SECONDS)
    throw badValue('timeout', `a number of seconds from 0.1 to ${MAX_TIMEOUT_SECONDS}`, timeout);
  if (collection && !isAccepted({ Collection: collection }))
    throw badValue('collection', "a collection's name", collection);
  if (zone && !isAccepted({ TimeZone: zone }))
    throw badValue('time-zone', 'an IANA time zone such as Europe/Paris', zone);
  const TimeoutMs = Math.round(seconds * 1000);
  return settings({ Collection: collection, TimeZone: zone, TimeoutMs, CreateIndexes: false }, '');
}

function isAccepted(options: Partial<Settings>): boolean {
  try {
    return Boolean(settings(options, ''));
  } catch {
    return false;
  }
}
