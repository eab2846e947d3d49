/** Lays out rows of cells in columns. The first `textColumns` are aligned left, and the others right. */
export function formatTable(rows: readonly (readonly string[])[], textColumns: number): string {
  const widths = rows[0].map((_, column) => rows.reduce((most, row) => Math.max(most, row[column].length), 0));
  const pad = (cell: string, column: number): string =>
    column < textColumns ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return rows.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}

/** Text from a file, with the characters that would steer a terminal replaced. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, '\ufffd');
}

/** Three significant digits, in one notation whatever the magnitude. */
export function formatFigure(value: number): string {
  return value.toExponential(2);
}
