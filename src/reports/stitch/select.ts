import type { Range } from '../../store/documents.js';
import { type Part, scanCounts } from '../../store/scan-counts.js';
import { lastSeenOf, type SeriesRecord } from '../../store/store.js';
import { type BreakdownFields, ERRORS, VIEWS, VIOLATIONS } from '../../store/sums.js';
import { isRepeat } from '../../store/unit-set.js';
import { ensure, groupBy } from '../../support/collections.js';
import type { Warning } from '../../support/notifier.js';
import { forEachSliced, pauseIfDue } from '../../support/time-slice.js';
import { bucketEnd, truncate } from '../../time/buckets.js';
import { LONGEST_MS, MINUTE_MS, type TimeUnit, UNITS } from '../../time/units.js';
import { ANY_UNIT, type Reader, type Window } from '../reader.js';
import { type Cover, cover, type Gap } from './cover.js';
import { laneOf } from './lanes.js';
import { coverByCounts, type OldBucket, partsOf } from './old-counts.js';
import { type OldPath, type SetSource, type Sources, sourcesOf } from './sources.js';

// The one place that decides which buckets a read takes.

export interface SelectQuery {
  window: Window;
  /** Default: all paths. */
  path?: string;
  /** The unit to take where there is a choice. Default: the one with the fewest documents. */
  unit?: TimeUnit;
  /** Over all paths, takes a request that has several names under each. Default: only once. */
  eachName?: boolean;
}

export interface Selection {
  parts: Part[];
  gaps: Gap[];
}

const REASONS: Record<Gap, string> = {
  expired: 'Counts for part of it have expired.',
  cut: 'It begins or ends inside a bucket that cannot be split, which counts where it starts.',
  ambiguous:
    'Release 1.0 counted part of it in several units, which may or may not hold the same requests.',
};

/** Pass `sources` if you have read them already, or want only some of them. */
export async function selectCounts(
  reader: Reader,
  request: SelectQuery,
  sources?: Sources,
): Promise<Selection> {
  sources ??= await sourcesOf(reader, request.path);
  const fromOld = await selectOldCounts(reader, request, sources);
  for (const part of fromOld.parts) part.fingerprint = sources.fingerprint;
  return merge([...selectSets(reader, request, sources.sets), fromOld]);
}

/** Selects a breakdown's values. */
export async function selectValues(
  reader: Reader,
  breakdown: string,
  request: SelectQuery,
): Promise<Selection> {
  const { store, deadline, zone } = reader;
  const { path, window, unit = ANY_UNIT } = request;
  const sets = (await store.unitSets(deadline)).filter((set) => set.breakdown === breakdown);
  const selections = selectSets(reader, request, sets);
  const old = breakdown === ERRORS ? [] : await store.oldPaths(path, deadline);
  if (!old.some((record) => reaches(record, window)) && breakdown !== VIOLATIONS)
    return merge(selections);

  // Only one of a path's counters may have had the breakdown, so its own documents must tell.
  const buckets: OldBucket[] = [];
  await store.documents.scan<BreakdownFields>(
    UNITS.map((unit) => ({
      kind: 'breakdown',
      unit,
      units: null,
      name: path,
      dimension: breakdown,
      starts: around(window, UNITS.at(-1) as TimeUnit, reader),
    })),
    ['total', 'expires'],
    deadline,
    ({ _id, total, expires }) => {
      if (Number(expires) <= window.now) return;
      const { name, unit } = _id as Pick<OldBucket, 'name' | 'unit'>;
      buckets.push({ name, unit, start: Number(_id.start), views: total[VIEWS] ?? 0 });
    },
  );
  const [bucketsOf, recordsOf] = [groupBy(buckets, nameOf), groupBy(old, nameOf)];
  const covers = new Map<string, Cover>();
  await forEachSliced(new Set([...bucketsOf.keys(), ...recordsOf.keys()]), (name) => {
    const [own = [], records = []] = [bucketsOf.get(name), recordsOf.get(name)];
    covers.set(name, coverByCounts(own, records, window, unit, zone));
  });
  const fromOld = await selectionOf(covers);
  const [only, ...others] = new Set(buckets.map((bucket) => bucket.unit));
  // With a single unit there is no choice, and so no need to list names.
  if (only !== undefined && others.length === 0) {
    const pieces = [{ unit: only, starts: [window.from, window.to] as const }];
    fromOld.parts = [{ units: undefined, names: namesOf(path), pieces }];
  }
  return merge([...selections, fromOld]);
}

/** Has the reader warn if the selection is not exactly the window. Returns its parts. */
export function warnOfGaps(reader: Reader, { parts, gaps }: Selection): Part[] {
  if (gaps.length > 0) reader.warn(gapWarning(gaps));
  return parts;
}

function gapWarning(gaps: Gap[]): Warning {
  const reasons = gaps.map((gap) => REASONS[gap]).join(' ');
  return {
    code: 'TC_WINDOW_NOT_COVERED',
    message: `The stored counts do not match the window exactly. ${reasons}`,
  };
}

function selectSets({ zone }: Reader, request: SelectQuery, sets: SetSource[]): Selection[] {
  const { window, path, unit = ANY_UNIT, eachName } = request;
  return sets
    .filter(({ units }) => eachName || path !== undefined || !isRepeat(units))
    .map((set) => {
      const { pieces, gaps } = cover(laneOf(set, zone), window, unit);
      const part = {
        units: set.units,
        names: set.names ?? namesOf(path),
        except: set.except,
        pieces,
      };
      return { parts: pieces.length > 0 ? [part] : [], gaps: set.answered ? gaps : [] };
    });
}

async function selectOldCounts(
  reader: Reader,
  { window, unit: wanted = ANY_UNIT }: SelectQuery,
  { old, oldRecords, fingerprint }: Sources,
): Promise<Selection> {
  const { store, deadline, zone } = reader;
  const covers = new Map<string, Cover>();
  const unclear: OldPath[] = [];
  await forEachSliced(old, (path) => {
    const { name, records, lane } = path;
    if (!records.some((record) => reaches(record, window))) return;
    if (lane) covers.set(name, cover(lane, window, wanted));
    else unclear.push(path);
  });
  if (unclear.length === 0) return withoutNames(await selectionOf(covers), oldRecords);

  const units = new Set(unclear.flatMap(({ records }) => records.map(({ unit }) => unit)));
  const starts = around(window, Math.max(...units) as TimeUnit, reader);
  const pieces = Array.from(units, (unit) => ({ unit, starts }));
  const part = { units: undefined, names: new Set(unclear.map(nameOf)), pieces, fingerprint };
  const buckets = new Map<string, OldBucket[]>();
  const options = { now: window.now, cuts: 'buckets' } as const;
  await scanCounts(store.documents, part, options, deadline, ({ name, start, views }, unit) =>
    ensure(buckets, name, () => []).push({ name, unit, start, views }),
  );
  await forEachSliced(unclear, ({ name, records }) =>
    covers.set(name, coverByCounts(buckets.get(name) ?? [], records, window, wanted, zone)),
  );
  return selectionOf(covers);
}

/** A part need not list its names if no other name has a bucket in it. Totals can then serve it. */
function withoutNames(selection: Selection, old: SeriesRecord[]): Selection {
  const parts = selection.parts.map(({ names, ...part }) => {
    const intrudes = (record: SeriesRecord): boolean =>
      !names?.has(record.name) &&
      part.pieces.some(
        ({ unit, starts: [from, to] }) =>
          unit === record.unit &&
          lastSeenOf(record) + MINUTE_MS > from &&
          record.firstSeen - LONGEST_MS[unit] < to,
      );
    return (names?.size ?? 0) <= 1 || old.some(intrudes) ? { ...part, names } : part;
  });
  return { ...selection, parts };
}

async function selectionOf(covers: Map<string, Cover>): Promise<Selection> {
  const parts = await partsOf(covers);
  await pauseIfDue();
  return { parts, gaps: [...covers.values()].flatMap(({ gaps }) => gaps) };
}

/** The window, grown to whole buckets of a unit. */
function around({ from, to }: Window, unit: TimeUnit, { zone }: Reader): Range {
  return [truncate(unit, from, 0, zone), bucketEnd(unit, truncate(unit, to - 1, 0, zone), zone)];
}

function merge(selections: Selection[]): Selection {
  const gaps = new Set(selections.flatMap((selection) => selection.gaps));
  return { parts: selections.flatMap(({ parts }) => parts), gaps: [...gaps] };
}

const nameOf = ({ name }: { name: string }): string => name;

const reaches = (record: SeriesRecord, { from }: Window): boolean =>
  lastSeenOf(record) + MINUTE_MS > from;

const namesOf = (path: string | undefined): Set<string> | undefined =>
  path === undefined ? undefined : new Set([path]);
