import { type CsvColumns, toCsv } from '../../support/csv.js';
import type { Cell } from './table.js';
import { printable } from './text.js';

export type Fields<Row> = CsvColumns<Row, Cell>;

/** Line breaks in text are spelled out, so each row is one line. */
export function renderCsv<Row>(fields: Fields<Row>, rows: Row[]): string {
  return toCsv(fields, rows, csvCell);
}

function csvCell(cell: Cell): string {
  if (cell instanceof Date) return cell.toISOString();
  if (typeof cell !== 'string') return String(cell ?? '');
  // An apostrophe keeps a spreadsheet from running a formula. Some start a new cell at a semicolon.
  const inert = printable(cell).replace(/(^|;)(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
  return `"${inert.replaceAll('"', '""')}"`;
}
