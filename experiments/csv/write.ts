/** A spreadsheet would run a cell that starts so. */
const FORMULA = /^[=+\-@\t\r]/;

/** CSV with commas and decimal points. Text that looks like a formula gets an apostrophe, which keeps it text. */
export function writeTable(rows: readonly (readonly (string | number)[])[]): string {
  const write = (cell: string | number): string => {
    const text = FORMULA.test(`${cell}`) && Number.isNaN(Number(cell)) ? `'${cell}` : `${cell}`;
    return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  return rows.map((row) => `${row.map(write).join()}\n`).join('');
}
