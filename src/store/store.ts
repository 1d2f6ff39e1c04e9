import type { Deadline, DocumentStore } from './documents.js';
import { type SeriesKey, stateId } from './ids.js';

// Times are milliseconds since the epoch throughout.

/** Latest time per method. */
export type LastSeen = Record<string, number>;

/** What is known of a declared route apart from its counts. */
export interface RouteNote {
  name: string;
  /** Since when a counter has been in front of it. */
  since: number;
  /** Its runs that were skipped, or counted under another name. */
  lastRun: LastSeen;
}

export interface SeriesRecord extends SeriesKey {
  firstSeen: number;
  lastSeen: LastSeen;
  /** When its newest bucket expires. */
  expires: number;
}

/** A small piece of JSON that processes share, such as an alert's state. */
export interface State {
  key: string;
  /** Counts the writes; 0 stands for a state that does not exist yet. */
  version: number;
  json: string;
}

type Dates = Record<string, Date>;

/** The records that describe the counts, on top of either kind of document store. */
export class Store {
  constructor(readonly documents: DocumentStore) {}

  /** One record per name, unit and set of units. */
  async paths(name: string | undefined, deadline: Deadline): Promise<SeriesRecord[]> {
    const records: SeriesRecord[] = [];
    await this.documents.scan<{ firstSeen: Date; lastSeen?: Dates; countsExpire: Date }>(
      [{ kind: 'path', name }],
      ['firstSeen', 'lastSeen', 'countsExpire'],
      deadline,
      ({ _id, firstSeen, lastSeen, countsExpire }) => {
        const { name, unit, units } = _id as SeriesKey;
        const times = { firstSeen: Number(firstSeen), expires: Number(countsExpire) };
        records.push({ name, unit, units, lastSeen: toTimes(lastSeen), ...times });
      },
    );
    return records;
  }

  async routeNotes(deadline: Deadline): Promise<RouteNote[]> {
    const notes: RouteNote[] = [];
    await this.documents.scan<{ since: Date; lastRun?: Dates }>(
      [{ kind: 'route' }],
      ['since', 'lastRun'],
      deadline,
      ({ _id, since, lastRun }) =>
        notes.push({ name: _id.name as string, since: Number(since), lastRun: toTimes(lastRun) }),
    );
    return notes;
  }

  async states(keyPrefix: string, deadline: Deadline): Promise<State[]> {
    const states: State[] = [];
    await this.documents.scan<Omit<State, 'key'>>(
      [{ kind: 'state', namePrefix: keyPrefix }],
      ['version', 'json'],
      deadline,
      ({ _id, version, json }) => states.push({ key: _id.name as string, version, json }),
    );
    return states;
  }

  /** Stores `json` if the state is still at `version`, and says whether it was. */
  swapState({ key, version, json }: State, deadline: Deadline): Promise<boolean> {
    return this.documents.swap(stateId(key), version, { version: version + 1, json }, deadline);
  }
}

function toTimes(dates: Dates = {}): LastSeen {
  return Object.fromEntries(Object.entries(dates).map(([key, date]) => [key, Number(date)]));
}
