import type { Window } from '../../reports/reader.js';
import { failuresIn, type Summary, summarize } from '../../reports/summary.js';
import type { Requests } from '../../store/total.js';
import type { Figures, Stretch } from './types.js';

export function figuresOf(requests: Requests): Figures {
  return figuresOfSummary(summarize(requests));
}

export function figuresOfSummary(summary: Summary): Figures {
  const { answered, failed } = failuresIn(summary);
  return {
    views: summary.Views,
    statuses: summary.Statuses,
    errorRate: answered > 0 ? failed / answered : null,
    meanMs: summary.MeanMs,
    p50Ms: summary.P50Ms,
    p95Ms: summary.P95Ms,
    p99Ms: summary.P99Ms,
  };
}

export const iso = (time: number): string => new Date(time).toISOString();

export function stretchOf({ from, to }: Pick<Window, 'from' | 'to'>): Stretch {
  return { from: iso(from), to: iso(to) };
}
