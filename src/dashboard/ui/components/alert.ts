import type { ActiveAlert } from '../../api/types.js';
import { h } from '../dom.js';
import { duration, moment, percent } from '../format.js';
import { hint, notice, routeLink } from './blocks.js';

export function alertNotice(alert: ActiveAlert): HTMLElement {
  return notice(
    'bad',
    h('p', {}, h('strong', {}, alert.name), ' ', alertReason(alert), ' on ', alertScope(alert)),
    hint(`since ${moment(alert.since)}`),
  );
}

export function alertScope({ path }: ActiveAlert): HTMLElement | string {
  return path === null ? 'all routes' : routeLink(path);
}

export function alertReason({ kind, value, threshold }: ActiveAlert): string {
  switch (kind) {
    case 'Silent':
      return 'No requests';
    case 'Spike':
      return `${value.toFixed(1)}× the usual traffic (limit ${threshold}×)`;
    case 'ErrorRate':
      return `${percent(value)} errors (limit ${percent(threshold)})`;
    case 'P95Ms':
      return `P95 of ${duration(value)} (limit ${duration(threshold)})`;
  }
}
