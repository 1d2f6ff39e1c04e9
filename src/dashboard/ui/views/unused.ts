import type { Unused } from '../../api/types.js';
import { ApiError, get } from '../client.js';
import { breakable, empty, hint, methodTag, routeLink } from '../components/blocks.js';
import { createRouteList } from '../components/route-list.js';
import type { Column } from '../components/table.js';
import { fill, h } from '../dom.js';
import { ago, moment, plural, whole } from '../format.js';
import { RANGES } from '../state.js';
import type { View } from './view.js';

const COLUMNS: Column<Unused['routes'][number]>[] = [
  {
    label: 'Method',
    cell: ({ method }) => methodTag(method),
    sort: { key: 'method', by: ({ method }) => method },
  },
  {
    label: 'Route',
    class: 'name',
    cell: ({ path, lastSeen }) => (lastSeen ? routeLink(path) : h('code', {}, ...breakable(path))),
    sort: { key: 'path', by: ({ path }) => path },
  },
  {
    label: 'Last request',
    class: 'number',
    cell: ({ lastSeen }) =>
      lastSeen ? h('span', { title: moment(lastSeen) }, ago(lastSeen)) : hint('Never'),
    sort: { key: 'seen', by: ({ lastSeen }) => lastSeen ?? '' },
  },
  {
    label: 'Counted since',
    class: 'number hide-on-phone',
    cell: ({ countedSince }) => moment(countedSince),
    sort: { key: 'since', by: ({ countedSince }) => countedSince },
  },
];

export function unusedView(): View {
  const lead = h('p', { class: 'lead' });
  const list = createRouteList({
    title: 'Routes',
    columns: COLUMNS,
    defaultSort: 'path',
    textOf: ({ method, path }) => `${method} ${path}`,
  });

  return {
    element: h('div', { class: 'stack' }, lead, list.element),
    async load({ state: { range }, signal }) {
      const result = await get<Unused>('unused', { range }, signal).catch((error) => {
        if (error instanceof ApiError && error.code === 'TC_OPTION_NEEDED') return undefined;
        throw error;
      });
      if (!result) return list.show([], needsApp());
      const { routes, counted } = result;
      fill(
        lead,
        routes.length > 0 &&
          `${whole(routes.length)} of ${plural(counted, 'counted route')} had no request in the last ${RANGES[range]}. Before you remove one, see how long it has been counted.`,
      );
      list.show(routes, counted > 0 ? allInUse(RANGES[range]) : noneCounted());
    },
  };
}

function allInUse(range: string): HTMLElement {
  return empty('check', 'Every route is in use', `Each had a request in the last ${range}.`);
}

function noneCounted(): HTMLElement {
  const code = 'app.use(CountAll(TimeUnit.Hour, 24 * 90, app));';
  return empty('info', 'No route has a counter', 'Add one before your routes.', code);
}

function needsApp(): HTMLElement {
  const text = 'Give the dashboard your app, so that it knows which routes exist.';
  return empty('info', 'The routes are unknown', text, 'dashboard({ app, authorize })');
}
