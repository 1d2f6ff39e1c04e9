import type { ActiveAlert, PastIncident } from '../../api/types.js';
import { h } from '../dom.js';
import { duration, moment, percent } from '../format.js';
import { hrefToView, type State } from '../state.js';
import { hint, notice, routeLink, textLink } from './blocks.js';

export function alertNotice(alert: ActiveAlert): HTMLElement {
  return notice(
    'bad',
    h('p', {}, h('strong', {}, alert.name), ' ', alertReason(alert), ' on ', alertScope(alert)),
    hint(`since ${moment(alert.since)}`),
  );
}

/** Leads to the alert's route, or for the whole app to the view that says most about it. */
export function alertScope(
  { path, kind }: Pick<ActiveAlert, 'path' | 'kind'>,
  time: Partial<State> = {},
): HTMLElement {
  if (path !== null) return routeLink(path, time);
  return textLink('all routes', hrefToView(kind === 'ErrorRate' ? 'errors' : 'overview', time));
}

export function alertReason({ kind, value, threshold }: ActiveAlert | PastIncident): string {
  if (value === null && kind !== 'Silent') return 'Over its limit';
  switch (kind) {
    case 'Silent':
      return 'No requests';
    case 'Spike':
      return `${value?.toFixed(1)}× the usual traffic (limit ${threshold}×)`;
    case 'ErrorRate':
      return `${percent(value)} errors (limit ${percent(threshold)})`;
    case 'P95Ms':
      return `P95 of ${duration(value)} (limit ${duration(threshold)})`;
  }
}
