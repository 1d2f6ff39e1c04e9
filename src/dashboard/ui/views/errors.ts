import type { ErrorGroup, Errors } from '../../api/types.js';
import { get, selection } from '../client.js';
import { empty } from '../components/blocks.js';
import { ERROR_COLUMNS, ERRORS_OPTION } from '../components/error-table.js';
import { createSearchableList } from '../components/searchable-list.js';
import { fill, h } from '../dom.js';
import { whole } from '../format.js';
import type { View } from './view.js';

const MAX_ERRORS = 1000;

export function errorsView(): View {
  const lead = h('p', { class: 'lead' });
  const list = createSearchableList<ErrorGroup>({
    title: 'Errors',
    noun: 'error',
    columns: ERROR_COLUMNS,
    defaultSort: '-views',
    textOf: ({ name, message, routes }) =>
      [name, message, ...routes.map(({ path }) => path)].join(' '),
  });

  return {
    element: h('div', { class: 'stack' }, lead, list.element),
    async load({ state, signal }) {
      const params = { ...selection(state), limit: String(MAX_ERRORS) };
      const { errors, everRecorded, more } = await get<Errors>('errors', params, signal);
      fill(
        lead,
        errors.length > 0 && 'What handlers threw or passed to next(), with people’s data masked.',
        more && ` These are the commonest ${whole(MAX_ERRORS)}.`,
      );
      list.show(errors, everRecorded ? noneInRange() : noneRecorded());
    },
  };
}

function noneInRange(): HTMLElement {
  return empty('check', 'No errors in this range', 'Choose a longer range to see earlier ones.');
}

function noneRecorded(): HTMLElement {
  const text = 'Either nothing has failed, or the counter lacks this option:';
  return empty('info', 'No error has been recorded', text, ERRORS_OPTION);
}
