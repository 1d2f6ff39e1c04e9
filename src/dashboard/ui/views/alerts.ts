import type { ActiveAlert } from '../../api/types.js';
import { alertReason, alertScope } from '../components/alert.js';
import { card, empty, hint, placeholder } from '../components/blocks.js';
import { type Column, table } from '../components/table.js';
import { fill, h } from '../dom.js';
import { ago, moment } from '../format.js';
import type { View } from './view.js';

const COLUMNS: Column<ActiveAlert>[] = [
  {
    label: 'Rule',
    class: 'prose',
    cell: (alert) => h('div', {}, h('b', {}, alert.name), h('div', {}, alertScope(alert))),
  },
  { label: 'Finding', class: 'prose worse', cell: alertReason },
  {
    label: 'Began',
    class: 'number hide-on-phone',
    cell: ({ since }) => h('div', {}, ago(since), h('div', {}, hint(moment(since)))),
  },
];

export function alertsView(): View {
  const element = h('div', {}, placeholder());
  return {
    element,
    async load({ alerts }) {
      const firing = await alerts;
      fill(
        element,
        card('Firing now', null, firing.length > 0 ? table(COLUMNS, firing) : noAlerts()),
      );
    },
  };
}

function noAlerts(): HTMLElement {
  return empty(
    'check',
    'No alert is firing',
    'A rule can watch for silence, a spike, errors or slow answers. Its alerts show here until they recover.',
    'Watch({ TimeUnit: TimeUnit.Hour, ErrorRate: 0.05 });',
  );
}
