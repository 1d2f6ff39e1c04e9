import type { Cell } from './table.js';
import { printable } from './text.js';

/** Each column's name, and how to read it from a row. */
export type Fields<Row> = Record<string, (row: Row) => Cell>;

/** In RFC 4180's form. Line breaks in text are spelled out, so each row is one line. */
export function renderCsv<Row>(fields: Fields<Row>, rows: Row[]): string {
  const readers = Object.values(fields);
  const lines = rows.map((row) => readers.map((read) => csvCell(read(row))));
  return [Object.keys(fields), ...lines].map((cells) => `${cells.join(',')}\r\n`).join('');
}

function csvCell(cell: Cell): string {
  if (cell instanceof Date) return cell.toISOString();
  if (typeof cell !== 'string') return String(cell ?? '');
  // An apostrophe keeps a spreadsheet from running a formula. Some start a new cell at a semicolon.
  const inert = printable(cell).replace(/(^|;)(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
  return `"${inert.replaceAll('"', '""')}"`;
}
