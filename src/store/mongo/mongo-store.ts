import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import type { Document } from 'mongodb';
import { chunks, groupBy } from '../../support/collections.js';
import { type CodedError, failure } from '../../support/errors.js';
import type { TimeUnit } from '../../time/units.js';
import type {
  Batch,
  BreakdownQuery,
  BreakdownRow,
  Deadline,
  LastSeen,
  Refusal,
  RouteNote,
  SeriesKey,
  SeriesRecord,
  State,
  Store,
  StoredDimension,
  SumQuery,
  SumRow,
  Window,
} from '../store.js';
import type { Sums } from '../sums.js';
import { findStale, type Stale } from './coverage.js';
import { type Database, Driver } from './driver.js';
import {
  breakdownId,
  bucketId,
  FORMAT_ID,
  FORMAT_VERSION,
  type Id,
  INDEXES,
  rollupId,
  stateId,
} from './format.js';
import { removeMarks, trimMarks } from './marks.js';
import {
  breakdownPipeline,
  breakdownSourcesPipeline,
  dimensionsPipeline,
  sumPipeline,
} from './pipelines.js';
import { isDuplicateId, send, serverError, type Update, update } from './send.js';
import { deltaUpdates, routeUpdate, upsert } from './updates.js';

export interface MongoOptions {
  collection: string;
  createIndexes: boolean;
}

type Dates = Record<string, Date>;

/** How many names' updates are built between two turns of the event loop. */
const NAMES_PER_TURN = 250;
const UNAUTHORIZED = 13;
/** Unauthorized, CannotCreateIndex, IndexOptionsConflict, IndexKeySpecsConflict, and Atlas's refusal. */
const NOT_ALLOWED = new Set([UNAUTHORIZED, 67, 85, 86, 8000]);

export class MongoStore implements Store {
  readonly driver: Driver;
  readonly #options: MongoOptions;
  /** The latest documents written for each name and unit, which `retire` cleans. */
  readonly #marked = new Map<string, Id[]>();
  #prepared = false;

  constructor(db: Database, options: MongoOptions) {
    this.driver = new Driver(db);
    this.#options = options;
  }

  connectionError(): Error | undefined {
    return this.driver.serverError();
  }

  async verify(deadline: Deadline): Promise<void> {
    await this.#isStamped(deadline);
  }

  async prepare(deadline: Deadline): Promise<CodedError[]> {
    const stamped = await this.#isStamped(deadline);
    if (this.#prepared) return [];
    const warnings = this.#options.createIndexes
      ? await this.#createIndexes(stamped, deadline)
      : [];
    try {
      const stamp = upsert(FORMAT_ID, { $setOnInsert: { version: FORMAT_VERSION } });
      if (!stamped) await this.apply([stamp], deadline);
    } catch (error) {
      // A user who may only read can still run reports.
      if (!NOT_ALLOWED.has((error as { code: number }).code)) throw error;
      return warnings;
    }
    this.#prepared = true;
    return warnings;
  }

  async write(batch: Batch, deadline: Deadline): Promise<Refusal[]> {
    const updates = batch.routes.map(routeUpdate);
    const names = [...groupBy(batch.deltas, (delta) => delta.name).values()];
    const isLarge = names.length > NAMES_PER_TURN;
    for (const part of chunks(names, NAMES_PER_TURN)) {
      if (isLarge) await yieldToEventLoop();
      updates.push(...deltaUpdates(part.flat(), batch));
    }

    // Marks grow only at a process's first write to a document, and that one is always `seen`.
    const grown: Id[] = [];
    for (const delta of batch.deltas) {
      if (!delta.seen) continue;
      const ids = [bucketId(delta), rollupId(delta)].filter((id) => id !== undefined);
      const breakdowns = delta.breakdowns.map(({ dimension }) => breakdownId(delta, dimension));
      this.#marked.set(`${delta.unit} ${delta.name}`, [...ids, ...breakdowns]);
      grown.push(...ids);
    }
    if (grown.length > 0) updates.push(trimMarks(grown));

    if (isLarge) await yieldToEventLoop();
    return this.apply(updates, deadline);
  }

  apply(updates: Update[], deadline: Deadline): Promise<Refusal[]> {
    return send(this.driver, this.#options.collection, updates, deadline);
  }

  async retire(writer: string, deadline: Deadline): Promise<void> {
    const parts = chunks([...this.#marked.values()].flat(), 1000);
    this.#marked.clear();
    await this.apply(
      parts.map((ids) => removeMarks(ids, writer)),
      deadline,
    );
  }

  async paths(name: string | undefined, deadline: Deadline): Promise<SeriesRecord[]> {
    type Stored = { _id: SeriesKey; firstSeen: Date; lastSeen?: Dates; countsExpire: Date };
    const $match = { '_id.kind': 'path', ...(name !== undefined && { '_id.name': name }) };
    return (await this.#read<Stored>([{ $match }], deadline)).map((path) => ({
      name: path._id.name,
      unit: path._id.unit,
      firstSeen: Number(path.firstSeen),
      lastSeen: times(path.lastSeen),
      expires: Number(path.countsExpire),
    }));
  }

  async routeNotes(deadline: Deadline): Promise<RouteNote[]> {
    type Stored = { _id: { name: string }; since: Date; lastRun?: Dates };
    const notes = await this.#read<Stored>([{ $match: { '_id.kind': 'route' } }], deadline);
    return notes.map(({ _id, since, lastRun }) => ({
      name: _id.name,
      since: Number(since),
      lastRun: times(lastRun),
    }));
  }

  async sum(query: SumQuery, deadline: Deadline): Promise<SumRow[]> {
    type Row = { name?: string; start?: Date; sums?: Sums };
    if (query.sources.length === 0) return [];
    const search = findStale(query);
    const stale = search ? await this.#read<Stale>(search, deadline) : [];
    const rows = await this.#read<Row>(sumPipeline(query, stale), deadline);
    return rows.map(({ name, start, sums = {} }) => ({ name, start: start?.getTime(), sums }));
  }

  async breakdownSources(
    dimension: string,
    window: Window,
    deadline: Deadline,
  ): Promise<SeriesKey[]> {
    type Row = { _id: { name: string; unit: TimeUnit } };
    const rows = await this.#read<Row>(breakdownSourcesPipeline(dimension, window), deadline);
    return rows.map((row) => row._id);
  }

  async dimensions(name: string, window: Window, deadline: Deadline): Promise<StoredDimension[]> {
    type Row = { _id: StoredDimension };
    const rows = await this.#read<Row>(dimensionsPipeline(name, window), deadline);
    return rows.map((row) => row._id);
  }

  async breakdown(query: BreakdownQuery, deadline: Deadline): Promise<BreakdownRow[]> {
    type Row = { _id: { name?: string; value: string }; views: number };
    if (query.sources.length === 0) return [];
    const rows = await this.#read<Row>(breakdownPipeline(query), deadline);
    return rows.map(({ _id, views }) => ({ name: _id.name, value: _id.value, views }));
  }

  async states(keyPrefix: string, deadline: Deadline): Promise<State[]> {
    type Stored = { _id: { name: string }; version: number; json: string };
    const $match = {
      '_id.kind': 'state',
      '_id.name': { $gte: keyPrefix, $lte: `${keyPrefix}\u{10FFFF}` },
    };
    const states = await this.#read<Stored>([{ $match }], deadline);
    return states.map(({ _id, version, json }) => ({ key: _id.name, version, json }));
  }

  async swapState({ key, version, json }: State, deadline: Deadline): Promise<boolean> {
    const statement = {
      q: { _id: stateId(key), version },
      u: { $set: { version: version + 1, json } },
      upsert: version === 0,
    };
    const reply = await update(this.driver, this.#options.collection, [statement], deadline);
    const [error] = reply.writeErrors ?? [];
    if (error && !isDuplicateId(error)) throw serverError(error);
    return reply.n === 1;
  }

  #read<T extends Document>(pipeline: Document[], deadline: Deadline): Promise<T[]> {
    return this.driver.aggregate<T>(this.#options.collection, pipeline, deadline);
  }

  async #isStamped(deadline: Deadline): Promise<boolean> {
    const [format] = await this.#read([{ $match: { _id: FORMAT_ID } }], deadline);
    if (!format || format.version <= FORMAT_VERSION) return format !== undefined;
    throw failure(
      'TC_FORMAT_TOO_NEW',
      `The collection ${this.#options.collection} has storage format ${format.version}, and this release knows up to ${FORMAT_VERSION}. Nothing was changed. Upgrade traffic-counter.`,
    );
  }

  async #createIndexes(stamped: boolean, deadline: Deadline): Promise<CodedError[]> {
    try {
      await this.driver.command(
        { createIndexes: this.#options.collection, indexes: INDEXES },
        deadline,
      );
      return [];
    } catch (error) {
      const { code } = error as { code: number };
      if (!NOT_ALLOWED.has(code)) throw error;
      // A reader of a collection that a writer has set up has nothing to hear.
      if (code === UNAUTHORIZED && stamped) return [];
      return [
        failure(
          'TC_INDEXES_MISSING',
          'Could not create the indexes, so reads may be slow and old buckets may stay',
          error,
        ),
      ];
    }
  }
}

function times(dates: Dates = {}): LastSeen {
  return Object.fromEntries(Object.entries(dates).map(([method, date]) => [method, Number(date)]));
}
