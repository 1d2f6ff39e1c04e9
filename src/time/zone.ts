import { ensure } from '../support/collections.js';
import { floorTo, HOUR_MS } from './units.js';

/** How far a zone's clock is ahead of UTC at an instant, in milliseconds. */
export type Zone = (time: number) => number;

const MAX_REMEMBERED_HOURS = 4000;

const zonesByName = new Map<string, Zone>();

/** The zone with this IANA name, or the process's. Throws a RangeError for an unknown name. */
export function zoneOf(name?: string): Zone {
  if (name === undefined) return processZone;
  // Names are case-insensitive, and every spelling would otherwise take a place in the cache.
  const key = name.toLowerCase();
  const zone = zonesByName.get(key) ?? remembering(namedZone(name));
  zonesByName.set(key, zone);
  return zone;
}

/** Avoids Intl, whose first use stalls the process while it loads its data. */
function processZone(time: number): number {
  const local = new Date(time);
  const wall = new Date(0);
  wall.setUTCFullYear(local.getFullYear(), local.getMonth(), local.getDate());
  wall.setUTCHours(
    local.getHours(),
    local.getMinutes(),
    local.getSeconds(),
    local.getMilliseconds(),
  );
  return wall.getTime() - time;
}

/** Intl is slow, and a read asks about the same few hours for thousands of names. */
function remembering(zone: Zone): Zone {
  /** By hour. NaN for one in which the offset changes. */
  const offsets = new Map<number, number>();
  return (time) => {
    const hour = floorTo(time, HOUR_MS);
    if (offsets.size >= MAX_REMEMBERED_HOURS) offsets.clear();
    const offset = ensure(offsets, hour, () => {
      const atStart = zone(hour);
      return atStart === zone(hour + HOUR_MS - 1) ? atStart : Number.NaN;
    });
    return Number.isNaN(offset) ? zone(time) : offset;
  };
}

function namedZone(timeZone: string): Zone {
  const { format } = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  return (time) => {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /GMT([+-])(\d+):(\d+)(?::(\d+))?/.exec(format(time)) ?? [];
    const offset = ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000;
    return sign === '-' ? -offset : offset;
  };
}

let known: { setting: string | undefined; name: string } | undefined;

/** The IANA name of the process's zone. The first call is slow, so make it at start-up. */
export function processZoneName(): string {
  const setting = process.env.TZ;
  if (!known || known.setting !== setting)
    known = { setting, name: Intl.DateTimeFormat().resolvedOptions().timeZone ?? 'UTC' };
  return known.name;
}
