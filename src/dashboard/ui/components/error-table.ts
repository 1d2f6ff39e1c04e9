import type { ErrorGroup } from '../../api/types.js';
import { h } from '../dom.js';
import { ago, moment, NONE, whole } from '../format.js';
import { hrefToView } from '../state.js';
import { hint, releaseLink, routeLink } from './blocks.js';
import type { Column } from './table.js';

const ERROR: Column<ErrorGroup> = {
  label: 'Error',
  class: 'name',
  cell: ({ id, name, message }) =>
    h(
      'a',
      { class: 'error-link', href: hrefToView('error', { id }), 'data-key': `error ${id}` },
      h('b', {}, name),
      ' ',
      message,
    ),
  sort: { key: 'name', by: ({ name, message }) => `${name} ${message}` },
};

const ROUTE: Column<ErrorGroup> = {
  label: 'Route',
  class: 'wraps hide-on-phone',
  cell: ({ routes }) => {
    const [first, ...others] = new Set(routes.map(({ path }) => path));
    return h(
      'span',
      {},
      first && routeLink(first),
      others.length > 0 && hint(` +${others.length}`),
    );
  },
};

const FACTS: Column<ErrorGroup>[] = [
  {
    label: 'First release',
    class: 'wraps hide-on-phone',
    cell: ({ firstRelease }) => (firstRelease === null ? hint(NONE) : releaseLink(firstRelease)),
  },
  {
    label: 'Last seen',
    class: 'number hide-on-tablet',
    cell: ({ lastSeen }) =>
      lastSeen ? h('span', { title: moment(lastSeen) }, ago(lastSeen)) : hint(NONE),
    sort: { key: 'seen', by: ({ lastSeen }) => lastSeen },
  },
  {
    label: 'Requests',
    class: 'number',
    cell: ({ views }) => whole(views),
    sort: { key: 'views', by: ({ views }) => views },
  },
];

export const ERROR_COLUMNS = [ERROR, ROUTE, ...FACTS];
export const ERROR_COLUMNS_OF_ROUTE = [ERROR, ...FACTS];
export const ERRORS_OPTION = 'app.use(CountAll(app, { Errors: true }));';
