import type { Fields } from '../output/csv.js';
import type { Column } from '../output/table.js';

interface WithStatuses {
  Statuses: Record<number, number>;
}

export const ROUTE_COLUMNS: Column<{ Method: string; Path: string }>[] = [
  { title: 'Method', cell: (row) => row.Method },
  { title: 'Route', cell: (row) => row.Path, wraps: true },
];

export const ROUTE_FIELDS: Fields<{ Method: string; Path: string }> = {
  Path: (row) => row.Path,
  Method: (row) => row.Method,
};

/** The requests whose status starts with `digit`. */
export function inClass({ Statuses }: WithStatuses, digit: number): number {
  return Object.entries(Statuses)
    .filter(([status]) => Math.floor(Number(status) / 100) === digit)
    .reduce((total, [, views]) => total + views, 0);
}

export const COUNT_COLUMNS: Column<WithStatuses & { Views: number }>[] = [
  { title: 'Requests', cell: (row) => row.Views },
  {
    title: '4xx',
    cell: (row) => inClass(row, 4),
    colour: (row) => inClass(row, 4) > 0 && 'yellow',
    optional: true,
  },
  { title: '5xx', cell: (row) => inClass(row, 5), colour: (row) => inClass(row, 5) > 0 && 'red' },
];

export const COUNT_FIELDS: Fields<WithStatuses & { Views: number }> = {
  Views: (row) => row.Views,
  '2xx': (row) => inClass(row, 2),
  '3xx': (row) => inClass(row, 3),
  '4xx': (row) => inClass(row, 4),
  '5xx': (row) => inClass(row, 5),
};
