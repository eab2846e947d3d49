import { CsvError, parse } from 'csv-parse/sync';
import { FormatError } from '../../src/io/stored-array.js';
import { dialect, findHeader, squeeze, withoutEmptyEnd, type Columns } from './header.js';
import { isNumber, NumberReader, type DecimalMark } from './numbers.js';
import { decodeTable } from './text.js';

export interface TableOptions {
  /** By default it is found from the numbers. */
  readonly decimal?: DecimalMark;
  readonly encoding?: string;
  readonly warn: (message: string) => void;
}

export interface Row {
  readonly line: number;
  /** In the order of `Columns.numbers`. */
  readonly numbers: readonly number[];
  /** Those that the table has. */
  readonly labels: Readonly<Record<string, string | undefined>>;
}

export interface Table {
  readonly rows: readonly Row[];
  /** The headings of the columns that were not read. */
  readonly ignored: readonly string[];
}

const MAX_BYTES = 2 ** 26;
const MAX_LINE_LENGTH = 10_000;
const MAX_LINES = 1_000_000;
const REMARK = /^(#|```)/;

/**
 * Reads a CSV table as spreadsheets, scripts and people save it.
 *
 * @throws FormatError with the line and the column, for anything that could be misread
 */
export function readTable(bytes: Uint8Array, columns: Columns, { decimal, encoding, warn }: TableOptions): Table {
  if (bytes.length > MAX_BYTES) throw new FormatError('A table may have 64 MiB. Split it, or save it as arrays.');
  const text = decodeTable(bytes, encoding, warn);
  if (text.trim() === '') throw new FormatError('It is empty. Save the table again.');
  const starts = lineStarts(text);
  const { separator, lines, headings, places } = findHeader(text, columns);
  const wanted = Object.keys(columns.numbers);
  if (lines === 0) warn(`The table has no header, so its columns are taken for ${wanted.join(', ')}.`);
  const width = headings.length || wanted.length;
  const labelled = Object.keys(columns.labels).filter((column) => places[column] !== undefined);

  const reader = new NumberReader(decimal);
  const rows: Row[] = [];
  let mayBeUnits = lines > 0;
  const readRow = (record: string[], line: number): void => {
    const cells = record.map((cell) => cell.trim());
    const filled = withoutEmptyEnd(cells).length;
    const textOf = (column: string): string => cells[places[column] ?? 0] ?? '';
    const isText = (): boolean => !wanted.some((column) => isNumber(textOf(column)));
    if (filled === 0 || (REMARK.test(cells[0]) && isText())) return;
    if (filled > width || cells.length < width) {
      const remedy = filled > width ? 'Put quotes around a value that holds the separator' : 'Complete it';
      throw new FormatError(`Line ${line} has ${cells.length} cell(s), but the table has ${width} columns. ${remedy}.`);
    }
    if (mayBeUnits && isText() && !wanted.some((column) => /^([-+.,\d]|#|nan|n\/?a)/i.test(textOf(column)))) {
      warn(`Line ${line} holds no numbers, and is taken for a line of units. Nothing is converted.`);
    } else {
      const numbers = wanted.map((column) => reader.read({ text: textOf(column), line, column }));
      rows.push({ line, numbers, labels: Object.fromEntries(labelled.map((column) => [column, textOf(column)])) });
    }
    mayBeUnits = false;
  };

  let lastLine = lines;
  try {
    parse(squeeze(text.slice(starts[lines] ?? text.length), separator), {
      ...dialect(separator),
      on_record(record: string[], context) {
        readRow(record, lastLine + 1);
        lastLine = lines + context.lines;
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new FormatError(
      `The quotation marks in line ${lastLine + 1} do not pair up around whole values. Correct them.`,
    );
  }
  if (rows.length === 0) throw new FormatError('It has a header, but no rows. Save the table again.');
  reader.finish(separator === ';' ? undefined : '.');
  const used = Object.values(places);
  return { rows, ignored: headings.filter((heading, place) => heading !== '' && !used.includes(place)) };
}

function lineStarts(text: string): number[] {
  const starts = [];
  for (let start = 0, end; start < text.length; start = end + 1) {
    end = text.indexOf('\n', start);
    if (end < 0) end = text.length;
    starts.push(start);
    if (end - start > MAX_LINE_LENGTH) {
      throw new FormatError(`Line ${starts.length} has more than ${MAX_LINE_LENGTH} characters. Give a CSV table.`);
    }
    if (starts.length > MAX_LINES) throw new FormatError(`A table may have ${MAX_LINES} lines. Split it.`);
  }
  return starts;
}
