import type { Figures, Series } from '../../api/types.js';
import { h } from '../dom.js';
import { compact, duration, percent, shareInClass, stretchIn, whole } from '../format.js';
import { hint } from './blocks.js';

interface Stat {
  label: string;
  detail?: string;
  read(figures: Figures): number | null;
  format(value: number | null): string;
  /** A share changes by points. A count is neither better nor worse for rising. */
  kind: 'count' | 'share' | 'time';
}

const STATS: Stat[] = [
  {
    label: 'Requests',
    read: ({ views }) => views,
    format: (views) => ((views ?? 0) < 1e7 ? whole : compact)(views ?? 0),
    kind: 'count',
  },
  { label: 'Error rate', detail: '5xx', read: (f) => f.errorRate, format: percent, kind: 'share' },
  {
    label: 'Client errors',
    detail: '4xx',
    read: (figures) => shareInClass(figures, '4'),
    format: percent,
    kind: 'share',
  },
  { label: 'Latency', detail: 'P95', read: (f) => f.p95Ms, format: duration, kind: 'time' },
];

/** Smaller changes get no colour. Percentiles come in steps of 9%, and one step proves little. */
const NOTABLE = { count: Infinity, share: 0.1, time: 10 };

/** The headline figures, each against the period before. */
export function stats(series: Series): HTMLElement {
  const tiles = STATS.map((stat) =>
    h(
      'div',
      { class: 'card stat' },
      h('dt', {}, stat.label, ' ', hint(stat.detail)),
      h('dd', { class: 'figure' }, stat.format(stat.read(series.total))),
      comparison(stat, series),
    ),
  );
  return h('dl', { class: 'stats' }, ...tiles);
}

function comparison({ read, format, kind }: Stat, series: Series): HTMLElement {
  const { total, previous } = series;
  const [now, before] = [read(total), read(previous)];
  const line = h('dd', { title: `The period before: ${stretchIn(series, previous)}` });
  if (now === null || before === null || previous.views === 0) {
    line.append(hint('Nothing to compare with'));
  } else if (kind === 'count' && !previous.complete) {
    line.append(hint(`${format(before)} in part of the period before`));
  } else if (format(now) === format(before)) {
    line.append(hint('Same as before'));
  } else {
    const amount = 100 * (kind === 'share' ? now - before : now / before - 1);
    line.append(change(amount, kind), ' ', hint(`from ${format(before)}`));
  }
  return line;
}

function change(amount: number, kind: Stat['kind']): HTMLElement {
  const size = Number(Math.abs(amount).toFixed(kind === 'share' ? 2 : 1));
  const verdict = size < NOTABLE[kind] ? '' : amount > 0 ? 'worse' : 'better';
  const text = `${amount > 0 ? '↑' : '↓'} ${whole(size)}${kind === 'share' ? ' pt' : '%'}`;
  return h('span', { class: `change ${verdict}` }, text);
}
