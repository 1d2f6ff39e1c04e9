import { type Child, h } from '../dom.js';

export interface Column<Row> {
  label: string;
  cell(row: Row): Child;
  /** Any of `number`, which aligns right, `hide-on-phone` and `hide-on-tablet`. */
  class?: string;
  /** Makes the column sortable, under `key` in the URL. */
  sort?: { key: string; by(row: Row): string | number | null };
}

export function table<Row>(
  columns: Column<Row>[],
  rows: Row[],
  head = (column: Column<Row>) => h('th', { scope: 'col', class: column.class }, column.label),
): HTMLElement {
  const line = (row: Row) =>
    h('tr', {}, ...columns.map((column) => h('td', { class: column.class }, column.cell(row))));
  return h(
    'table',
    {},
    h('thead', {}, h('tr', {}, ...columns.map((column) => head(column)))),
    h('tbody', {}, ...rows.map(line)),
  );
}
