import type { Release } from '../../api/types.js';
import { h, styled } from '../dom.js';

/** A label with less of the chart's width than this on its right goes on the left of its line. */
const LEAST_ROOM = 0.15;

/** A line where each release began, on a time axis from `from` to `to`. No two labels overlap. */
export function releaseMarks(newestFirst: Release[], from: number, to: number): HTMLElement[] {
  const places = newestFirst.map(({ firstSeen }) => (Date.parse(firstSeen) - from) / (to - from));
  /** Where the labels to the right begin. */
  let taken = 1;
  return newestFirst.map(({ release }, index) => {
    const place = places[index] ?? 0;
    const isFlipped = index === 0 && 1 - place < LEAST_ROOM;
    const room = isFlipped
      ? Math.max(1 - place, (place - (places[1] ?? -place)) / 2)
      : taken - place;
    taken = isFlipped ? place - room : place;
    const mark = h('div', { class: `release-mark${isFlipped ? ' flipped' : ''}` }, release);
    styled(mark, '--room', String(Math.max(0, room)));
    return styled(mark, '--place', String(place));
  });
}
