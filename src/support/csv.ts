/** Each column's name, and how to read it from a row. */
export type CsvColumns<Row, Cell> = Record<string, (row: Row) => Cell>;

/** In RFC 4180's form. `escapeCell` must quote text, and keep a spreadsheet from running it. */
export function toCsv<Row, Cell>(
  columns: CsvColumns<Row, Cell>,
  rows: Row[],
  escapeCell: (cell: Cell) => string,
): string {
  const readers = Object.values(columns);
  const lines = rows.map((row) => readers.map((read) => escapeCell(read(row))));
  return [Object.keys(columns), ...lines].map((cells) => `${cells.join(',')}\r\n`).join('');
}
