import { errors } from '../../reports/errors.js';
import type { Reader } from '../../reports/reader.js';
import { compareReleases, releases } from '../../reports/releases.js';
import { TimeUnit } from '../../time/units.js';
import { wholeBuckets } from './chart-unit.js';
import { errorGroupOf } from './errors.js';
import { figuresOfSummary } from './figures.js';
import type { Query } from './query.js';
import type { Comparison, ErrorGroup, Release, Stretch } from './types.js';
import { dateRange } from './values.js';

/** The newest first. */
export async function releaseList(reader: Reader): Promise<Release[]> {
  return (await releases(reader)).map((row) => ({
    release: row.Release,
    firstSeen: row.FirstSeen.toISOString(),
    lastSeen: row.LastSeen.toISOString(),
    views: row.Views,
  }));
}

/** Adds the releases that began during a chart's time, for its marks. */
export async function withReleases<Chart extends Stretch>(
  reader: Reader,
  chart: Chart,
): Promise<Chart & { releases: Release[] }> {
  const began = ({ firstSeen }: Release): boolean =>
    firstSeen >= chart.from && firstSeen < chart.to;
  return { ...chart, releases: (await releaseList(reader)).filter(began) };
}

/** Two releases route by route, the worst first, and the errors that the later one brought. */
export async function comparison(reader: Reader, query: Query): Promise<Comparison> {
  const { Before, After, Routes } = await compareReleases(reader, {
    Before: query.before,
    After: query.after,
  });
  return {
    before: Before,
    after: After,
    routes: Routes.map((route) => ({
      path: route.Path,
      method: route.Method,
      before: route.Before && figuresOfSummary(route.Before),
      after: route.After && figuresOfSummary(route.After),
      errors: route.Errors,
      latency: route.Latency,
    })),
    newErrors: await newErrors(reader, Before, After, query.now),
  };
}

/** The errors first seen in `after`, or in a release between the two, with their counts since. */
async function newErrors(
  reader: Reader,
  before: string,
  after: string,
  now: number,
): Promise<ErrorGroup[]> {
  const all = await releases(reader);
  const indexOf = (name: string): number => all.findIndex(({ Release }) => Release === name);
  const later = all.slice(indexOf(after), indexOf(before));
  const oldest = later.at(-1);
  if (!oldest) return [];
  const names = new Set<string | null>(later.map(({ Release }) => Release));
  // These errors have no earlier counts, so an early start changes nothing, and cuts no bucket.
  const since = { from: Number(oldest.FirstSeen), to: now + 1, now };
  const window = wholeBuckets(TimeUnit.Month, since, reader.zone);
  const rows = await errors({ ...reader, warn() {} }, dateRange(window));
  return rows.filter(({ FirstRelease }) => names.has(FirstRelease)).map(errorGroupOf);
}
