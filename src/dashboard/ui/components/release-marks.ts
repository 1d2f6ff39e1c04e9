import type { Release } from '../../api/types.js';
import { h, styled } from '../dom.js';

/** The share of the chart's width that a label needs. */
const LEAST_ROOM = 0.16;

/**
 * A line where each release began, on a time axis from `from` to `to`. Where labels would overlap,
 * the newer one stays. The tooltip names them all.
 */
export function releaseMarks(newestFirst: Release[], from: number, to: number): HTMLElement[] {
  /** Where the labels to the right begin. */
  let taken = 1;
  return newestFirst.map(({ release, firstSeen }, index) => {
    const place = (Date.parse(firstSeen) - from) / (to - from);
    const fits = taken - place >= LEAST_ROOM;
    const isFlipped = !fits && index === 0;
    const room = isFlipped ? LEAST_ROOM : taken - place;
    const label = (fits || isFlipped) && h('span', { class: isFlipped && 'flipped' }, release);
    if (label) taken = isFlipped ? place - room : place;
    const mark = styled(h('div', { class: 'release-mark' }, label), '--place', String(place));
    return styled(mark, '--room', String(Math.max(0, room)));
  });
}
