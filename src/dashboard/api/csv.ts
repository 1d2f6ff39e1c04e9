import type { Reply } from '../reply.js';
import type { Callers, Counts, Report } from './types.js';

type Cell = string | number | null;
type Columns<Row> = Record<string, (row: Row) => Cell>;

const viewsInClass = (digit: string) => (row: Counts) =>
  Object.entries(row.statuses).reduce(
    (total, [status, views]) => (status.startsWith(digit) ? total + views : total),
    0,
  );

const COUNT_COLUMNS: Columns<Counts> = {
  views: (row) => row.views,
  '2xx': viewsInClass('2'),
  '3xx': viewsInClass('3'),
  '4xx': viewsInClass('4'),
  '5xx': viewsInClass('5'),
};

export function reportCsv({ rows, to }: Report): Reply {
  return csv(`traffic-${to.slice(0, 10)}`, rows, {
    path: (row) => row.path,
    method: (row) => row.method,
    ...COUNT_COLUMNS,
    meanMs: (row) => row.meanMs,
    p50Ms: (row) => row.p50Ms,
    p95Ms: (row) => row.p95Ms,
    p99Ms: (row) => row.p99Ms,
    from: (row) => row.from,
    to: (row) => row.to,
  });
}

export function callersCsv({ by, rows, from, to }: Callers): Reply {
  return csv(`callers-${to.slice(0, 10)}`, rows, {
    by: () => by,
    value: (row) => row.value,
    ...COUNT_COLUMNS,
    from: () => from,
    to: () => to,
  });
}

/** A download, in RFC 4180's form. */
function csv<Row>(name: string, rows: Row[], columns: Columns<Row>): Reply {
  const readers = Object.values(columns);
  const lines = [
    Object.keys(columns),
    ...rows.map((row) => readers.map((read) => cell(read(row)))),
  ];
  return {
    type: 'text/csv',
    body: lines.map((cells) => `${cells.join(',')}\r\n`).join(''),
    headers: { 'Content-Disposition': `attachment; filename="${name}.csv"` },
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
