import { fill, h } from '../dom.js';
import { stretch } from '../format.js';
import { hrefTo, RANGES, type Range, type State, UNZOOMED } from '../state.js';
import { breakable } from './blocks.js';
import { icon } from './icons.js';

/** The view's heading, and the links that choose a time range. */
export function createToolbar() {
  const heading = h('h1', { tabindex: -1 });
  const back = h('a', { class: 'crumb' }, 'All routes');
  const times = h('nav', { class: 'times', 'aria-label': 'Time range' });

  return {
    element: h('div', { class: 'toolbar' }, h('div', { class: 'heading' }, back, heading), times),

    show(state: State, { label, hasTimeRange }: { label: string; hasTimeRange: boolean }): void {
      fill(heading, state.path ? h('code', {}, ...breakable(state.path)) : label);
      back.href = hrefTo({ path: '' });
      back.hidden = !state.path;
      times.hidden = !hasTimeRange;
      const ranges = (Object.keys(RANGES) as Range[]).map((range) => rangeLink(range, state));
      fill(times, state.from && zoomLink(state), h('div', { class: 'segments' }, ...ranges));
    },

    /** Moves focus to the heading and scrolls to the top, as a page load would. */
    takeFocus(): void {
      heading.focus({ preventScroll: true });
      scrollTo(0, 0);
    },
  };
}

function rangeLink(range: Range, state: State): HTMLElement {
  const attributes = {
    class: 'segment',
    href: hrefTo({ range, ...UNZOOMED }),
    title: `The last ${RANGES[range]}`,
    'aria-current': range === state.range && !state.from,
    'data-key': range,
  };
  return h('a', attributes, range);
}

function zoomLink(state: State): HTMLElement {
  const attributes = { class: 'button zoom', href: hrefTo(UNZOOMED), title: 'Reset the zoom' };
  return h('a', attributes, stretch(state), icon('close'));
}
