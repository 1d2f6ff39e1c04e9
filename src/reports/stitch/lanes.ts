import { lastSeenOf, type SeriesRecord, type UnitsRecord } from '../../store/store.js';
import { parseUnits, type Retention } from '../../store/unit-set.js';
import { groupBy } from '../../support/collections.js';
import { bucketEnd, truncate } from '../../time/buckets.js';
import { NOMINAL_MS, TimeUnit } from '../../time/units.js';
import { type Zone, zoneOf } from '../../time/zone.js';

/** Requests that were each counted in all of the same units. Two lanes never share a request. */
export interface Lane {
  /** Finest first. */
  levels: Retention[];
  zone: Zone;
  firstSeen: number;
  /** Right to the minute. */
  lastSeen: number;
}

type Seen = Pick<UnitsRecord, 'firstSeen' | 'lastSeen' | 'expires'>;

export function laneOf({ units, firstSeen, lastSeen }: UnitsRecord, readerZone: Zone): Lane {
  const { retentions, zoneName } = parseUnits(units);
  return { levels: retentions, zone: knownZone(zoneName, readerZone), firstSeen, lastSeen };
}

/** The start of the oldest bucket that has not expired. */
export function keptFrom({ unit, length }: Retention, now: number, zone: Zone): number {
  return truncate(unit, now, -length, zone);
}

/** Release 1.0's retention shows in how long the newest bucket is kept. */
export function lengthOf(unit: TimeUnit, { lastSeen, expires }: Seen, zone: Zone): number {
  const end = bucketEnd(unit, truncate(unit, lastSeen, 0, zone), zone);
  const averageMs = NOMINAL_MS[unit] * (unit === TimeUnit.Month ? 365.25 / 12 / 31 : 1);
  return Math.max(0, Math.round((expires - end) / averageMs));
}

export function seenIn(records: SeriesRecord[]): Seen {
  const seen = { firstSeen: Infinity, lastSeen: -Infinity, expires: -Infinity };
  for (const record of records) {
    seen.firstSeen = Math.min(seen.firstSeen, record.firstSeen);
    seen.lastSeen = Math.max(seen.lastSeen, lastSeenOf(record));
    seen.expires = Math.max(seen.expires, record.expires);
  }
  return seen;
}

/** The sets that the paths' records belong to, with the times of those paths alone. */
export function narrowSets(sets: UnitsRecord[], records: SeriesRecord[]): UnitsRecord[] {
  const bySet = groupBy(records, ({ units }) => units);
  return sets.flatMap((set) => {
    const own = bySet.get(set.units);
    return own ? [{ ...set, ...seenIn(own) }] : [];
  });
}

/** This Node may not know a zone that another process named. */
function knownZone(name: string, fallback: Zone): Zone {
  try {
    return zoneOf(name);
  } catch {
    return fallback;
  }
}
