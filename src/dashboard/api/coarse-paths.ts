import type { Reader, Window } from '../../reports/reader.js';
import { type Lane, laneOf, seenIn } from '../../reports/stitch/lanes.js';
import type { SetSource, Sources } from '../../reports/stitch/sources.js';
import { FEW_NAMES } from '../../store/scan-counts.js';
import type { SeriesRecord } from '../../store/store.js';
import { ensure, groupBy } from '../../support/collections.js';
import { forEachSliced } from '../../support/time-slice.js';
import type { TimeUnit } from '../../time/units.js';
import { type LiveLane, liveLanes, type NamedLane } from './chart-unit.js';

/** Paths whose buckets are too long to share a chart with the others. */
export interface CoarsePaths {
  unit: TimeUnit;
  names: Set<string>;
  sources: Sources;
}

/** Takes the paths that have only units above the chart's out of `sources`. */
export async function splitOffCoarse(
  reader: Reader,
  sources: Sources,
  live: LiveLane[],
  chartUnit: TimeUnit,
  window: Window,
): Promise<{ charted: Sources; coarse: CoarsePaths[] }> {
  const tooCoarse = live.filter(({ unit }) => unit > chartUnit);
  if (tooCoarse.length === 0) return { charted: sources, coarse: [] };

  const records = await recordsOfNamesIn(reader, sources, tooCoarse);
  const ofSets = await liveLanes(await lanesOf(records, sources, reader), window, reader.zone);
  const finest = new Map<string, TimeUnit>();
  for (const { name, unit } of [...live, ...ofSets])
    if (name !== undefined) finest.set(name, Math.min(unit, finest.get(name) ?? unit) as TimeUnit);
  const byUnit = new Map<TimeUnit, Set<string>>();
  for (const [name, unit] of finest)
    if (unit > chartUnit) ensure(byUnit, unit, () => new Set()).add(name);

  const bySet = groupBy(records, ({ units }) => units);
  const namesIn = ({ units }: SetSource): string[] =>
    (bySet.get(units) ?? []).map(({ name }) => name);
  const coarse = Array.from(byUnit, ([unit, names]): CoarsePaths => {
    const sets = sources.sets
      .filter((set) => namesIn(set).some((name) => names.has(name)))
      .map((set) => ({ ...set, names }));
    const old = sources.old.filter(({ name }) => names.has(name));
    return { unit, names, sources: { ...sources, sets, old } };
  });

  const except = new Set(coarse.flatMap(({ names }) => [...names]));
  const sets = sources.sets.flatMap((set): SetSource[] => {
    const names = namesIn(set);
    const leftOut = names.filter((name) => except.has(name)).length;
    if (leftOut === 0) return [set];
    // Only of a set that is too coarse are all names known.
    const isEmptied =
      leftOut === names.length && tooCoarse.some(({ units }) => units === set.units);
    return isEmptied ? [] : [{ ...set, except }];
  });
  const old = sources.old.filter(({ name }) => !except.has(name));
  return { charted: { ...sources, sets, old }, coarse };
}

/** What any set records of the names in these lanes. */
async function recordsOfNamesIn(
  { store, deadline }: Reader,
  { sets }: Sources,
  lanes: LiveLane[],
): Promise<SeriesRecord[]> {
  const own = lanes.flatMap(({ units }) => units ?? []);
  const others = sets.map(({ units }) => units).filter((units) => !own.includes(units));
  const records = await store.pathsIn(own, undefined, deadline);
  const names = new Set([...records, ...lanes].flatMap(({ name }) => name ?? []));
  const listed = names.size <= FEW_NAMES ? [...names] : undefined;
  const elsewhere = await store.pathsIn(others, listed, deadline);
  return records.concat(elsewhere.filter(({ name }) => names.has(name)));
}

async function lanesOf(
  records: SeriesRecord[],
  { sets }: Sources,
  { zone }: Reader,
): Promise<NamedLane[]> {
  const ofSet = new Map(sets.map((set) => [set.units, { set, lane: laneOf(set, zone) }]));
  const lanes: NamedLane[] = [];
  await forEachSliced(records, (record) => {
    const { set, lane } = ofSet.get(record.units as string) as { set: SetSource; lane: Lane };
    const { firstSeen, lastSeen } = seenIn([record]);
    const own = { ...lane, firstSeen, lastSeen };
    lanes.push({ lane: own, name: record.name, isPassing: !set.answered });
  });
  return lanes;
}
