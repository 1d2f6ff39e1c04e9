import { viewsInClass } from '../../reports/status.js';
import { type CsvColumns, toCsv } from '../../support/csv.js';
import type { Reply } from '../reply.js';
import type { Callers, Counts, Report } from './types.js';

type Cell = string | number | null;
type Columns<Row> = CsvColumns<Row, Cell>;

const COUNT_COLUMNS: Columns<Counts> = {
  views: (row) => row.views,
  '2xx': (row) => viewsInClass(row.statuses, 2),
  '3xx': (row) => viewsInClass(row.statuses, 3),
  '4xx': (row) => viewsInClass(row.statuses, 4),
  '5xx': (row) => viewsInClass(row.statuses, 5),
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

/** A download. */
function csv<Row>(name: string, rows: Row[], columns: Columns<Row>): Reply {
  return {
    type: 'text/csv',
    body: toCsv(columns, rows, cell),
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
