import type { Stretch } from '../api/types.js';
import { DAY_MS, dates } from './format.js';

// Days are written as a date input holds them: 2030-01-31.

/** Every zone's offset is a multiple of this. */
const QUARTER_HOUR_MS = 900_000;

export function dayAt(time: number, timeZone: string): string {
  const format = dates({ year: 'numeric', month: '2-digit', day: '2-digit', timeZone });
  const parts = Object.fromEntries(
    format.formatToParts(time).map(({ type, value }) => [type, value]),
  );
  return `${parts.year}-${parts.month}-${parts.day}`;
}

/** The time from the start of the first day to the end of the last. */
export function stretchOfDays(first: string, last: string, timeZone: string): Stretch {
  return {
    from: firstTime(Date.parse(first), (time) => dayAt(time, timeZone) >= first),
    to: firstTime(Date.parse(last) + DAY_MS, (time) => dayAt(time, timeZone) > last),
  };
}

export function isWholeDays({ from, to }: Stretch, timeZone: string): boolean {
  return [from, to]
    .map(Date.parse)
    .every((time) => dayAt(time, timeZone) !== dayAt(time - 1, timeZone));
}

/** Searches a day either side of `near`, since a day on which the clocks change may have no midnight. */
function firstTime(near: number, hasCome: (time: number) => boolean): string {
  let [early, late] = [(near - DAY_MS) / QUARTER_HOUR_MS, (near + DAY_MS) / QUARTER_HOUR_MS];
  while (late - early > 1) {
    const middle = Math.floor((early + late) / 2);
    if (hasCome(middle * QUARTER_HOUR_MS)) late = middle;
    else early = middle;
  }
  return new Date(late * QUARTER_HOUR_MS).toISOString();
}
