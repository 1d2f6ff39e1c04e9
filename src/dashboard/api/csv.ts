import type { Reply } from '../reply.js';
import type { Report } from './types.js';

type Row = Report['rows'][number];
type Cell = string | number | null;

const viewsInClass = (digit: string) => (row: Row) =>
  Object.entries(row.statuses).reduce(
    (total, [status, views]) => (status.startsWith(digit) ? total + views : total),
    0,
  );

const COLUMNS: Record<string, (row: Row) => Cell> = {
  path: (row) => row.path,
  method: (row) => row.method,
  views: (row) => row.views,
  '2xx': viewsInClass('2'),
  '3xx': viewsInClass('3'),
  '4xx': viewsInClass('4'),
  '5xx': viewsInClass('5'),
  meanMs: (row) => row.meanMs,
  p50Ms: (row) => row.p50Ms,
  p95Ms: (row) => row.p95Ms,
  p99Ms: (row) => row.p99Ms,
  from: (row) => row.from,
  to: (row) => row.to,
};

/** The report as a download, in RFC 4180's form. */
export function csv({ rows, to }: Report): Reply {
  const readers = Object.values(COLUMNS);
  const lines = [
    Object.keys(COLUMNS),
    ...rows.map((row) => readers.map((read) => cell(read(row)))),
  ];
  return {
    type: 'text/csv',
    body: lines.map((cells) => `${cells.join(',')}\r\n`).join(''),
    headers: { 'Content-Disposition': `attachment; filename="traffic-${to.slice(0, 10)}.csv"` },
  };
}

/**
 * A spreadsheet runs a cell that starts like a formula, even in quotes, so an apostrophe goes first.
 * In some locales it also starts a cell at a semicolon, a tab or a new line inside the quotes.
 */
function cell(value: Cell): string {
  if (typeof value !== 'string') return String(value ?? '');
  const escaped = value.replace(/(^|[;\t\r\n])(?=[ "]*[=+\-@＝＋－＠])/g, "$1'");
  return `"${escaped.replaceAll('"', '""')}"`;
}
