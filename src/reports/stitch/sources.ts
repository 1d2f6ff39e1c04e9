import type { Part } from '../../store/scan-counts.js';
import type { SeriesRecord, UnitsRecord } from '../../store/store.js';
import { fingerprintOf } from '../../store/summaries/summarized.js';
import { groupBy } from '../../support/collections.js';
import { forEachSliced, pauseIfDue } from '../../support/time-slice.js';
import type { Zone } from '../../time/zone.js';
import type { Reader } from '../reader.js';
import { type Lane, narrowSets } from './lanes.js';
import { oldLane } from './old-counts.js';

/** A set of units, and which of its names to read. */
export type SetSource = UnitsRecord & Pick<Part, 'names' | 'except'>;

/** A name that release 1.0, or an import, has stored. */
export interface OldPath {
  name: string;
  records: SeriesRecord[];
  /** Undefined if its units may not have counted the same requests. */
  lane: Lane | undefined;
}

/** Where counts are kept. A caller may leave out some of `sets` and `old`. */
export interface Sources {
  sets: SetSource[];
  old: OldPath[];
  /** The records of all old paths, which share their summaries. */
  oldRecords: SeriesRecord[];
  fingerprint: string;
}

/** Of one path, or of all. A set has one record for all its names, so their number costs nothing. */
export async function sourcesOf(reader: Reader, path: string | undefined): Promise<Sources> {
  const { store, deadline, zone } = reader;
  const records = await (path === undefined
    ? store.oldPaths(undefined, deadline)
    : store.paths(path, deadline));
  const sets = (await store.unitSets(deadline)).filter(({ breakdown }) => breakdown === undefined);
  const oldRecords = records.filter(({ units }) => units === undefined);
  return {
    sets: path === undefined ? sets : narrowSets(sets, records),
    fingerprint: fingerprintOf(oldRecords),
    oldRecords,
    old: await oldPathsOf(oldRecords, zone),
  };
}

export async function oldPathsOf(all: SeriesRecord[], zone: Zone): Promise<OldPath[]> {
  const paths: OldPath[] = [];
  await pauseIfDue();
  await forEachSliced(
    groupBy(all, ({ name }) => name),
    ([name, records]) => paths.push({ name, records, lane: oldLane(records, zone) }),
  );
  return paths;
}
