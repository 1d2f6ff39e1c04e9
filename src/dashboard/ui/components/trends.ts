import type { ActiveAlert, Figures, Series } from '../../api/types.js';
import { fill, h } from '../dom.js';
import { compact, duration, inClass, moment, plural, stretchIn, whole } from '../format.js';
import { alertNotice } from './alert.js';
import { notice, placeholder } from './blocks.js';
import { createChart } from './chart.js';
import type { ChartKind } from './chart-options.js';
import { stats } from './stats.js';

const MAX_ALERTS = 3;
const CLASSES = ['2', '3', '4', '5'];

/** Requests that are still running or were imported have no status. */
const withoutStatus = (figures: Figures): number =>
  Math.max(0, figures.views - CLASSES.reduce((sum, digit) => sum + inClass(figures, digit), 0));

const TRAFFIC: ChartKind = {
  title: 'Requests',
  stacked: true,
  lines: [
    ...CLASSES.map((digit) => ({
      label: `${digit}xx`,
      tone: `tone-${digit}`,
      read: (figures: Figures) => inClass(figures, digit),
    })),
    { label: 'Other', tone: 'tone-other', hideIfEmpty: true, read: withoutStatus },
  ],
  format: (views) => whole(views ?? 0),
  formatTick: compact,
};

const LATENCY: ChartKind = {
  title: 'Latency',
  stacked: false,
  lines: [
    { label: 'P50', tone: 'tone-p50', read: ({ p50Ms }) => p50Ms },
    { label: 'P95', tone: 'tone-p95', read: ({ p95Ms }) => p95Ms },
    { label: 'P99', tone: 'tone-p99', read: ({ p99Ms }) => p99Ms },
  ],
  format: duration,
  formatTick: duration,
};

/** What the overview and a route's view start with: alerts, headline figures and both charts. */
export function createTrends(unmounted: AbortSignal) {
  const top = h('div', { class: 'stack' }, placeholder());
  const charts = [TRAFFIC, LATENCY].map((kind) => createChart(kind, unmounted));
  const row = h('div', { class: 'charts', hidden: true }, ...charts.map(({ element }) => element));

  return {
    element: h('div', { class: 'stack' }, top, row),
    show(series: Series, alerts: ActiveAlert[]): void {
      const counted = series.keptSince !== null;
      const firing = alerts.slice(0, MAX_ALERTS).map(alertNotice);
      const notes = caveats(series).filter(Boolean).join(' ');
      fill(top, ...firing, notes && notice('info', h('p', {}, notes)), counted && stats(series));
      row.hidden = !counted;
      if (counted) for (const chart of charts) chart.show(series);
    },
  };
}

/** Notes on what the charts leave out, which could be mistaken for a lack of traffic. */
function caveats(series: Series): (string | false)[] {
  const { widened, step, tooCoarse, keptSince, points } = series;
  const startsLate = keptSince !== null && keptSince > (points[1]?.from ?? series.to);
  return [
    widened &&
      `These requests are counted by the ${step}, so this shows whole ${step}s: ${stretchIn(series, series)}. For more detail, count in a finer TimeUnit.`,
    tooCoarse > 0 &&
      `The totals and charts leave out ${plural(tooCoarse, 'route')} counted in too coarse a unit for this range. The table has every route.`,
    startsLate && `The counts for this range go back to ${moment(keptSince)}.`,
  ];
}
