import { parse, type Options } from 'csv-parse/sync';
import { FormatError } from '../../src/io/stored-array.js';
import { isNumber } from './numbers.js';

/** For each column, the headings that it may have: in lower case, and with letters and digits only. */
export type Headings = Readonly<Record<string, readonly string[]>>;

export interface Columns {
  /** All must be there. A table without a header has these alone, in this order. */
  readonly numbers: Headings;
  /** Each may be left out. */
  readonly labels: Headings;
}

export interface Header {
  readonly separator: string;
  /** The number of lines before the first row, the header included. */
  readonly lines: number;
  /** Empty for a table without a header. */
  readonly headings: readonly string[];
  /** The place of each column that was found. */
  readonly places: Readonly<Record<string, number | undefined>>;
}

const SEPARATORS = [',', ';', '\t', '|', ' '];
const MAX_LINES_ABOVE = 100;

export function dialect(separator: string): Options {
  return {
    delimiter: separator,
    record_delimiter: '\n',
    relax_column_count: true,
    relax_quotes: true,
    trim: separator !== ' ',
  };
}

/** Columns that are lined up with spaces may have any number of them in between. */
export function squeeze(text: string, separator: string): string {
  return separator === ' ' ? text.replace(/[ \t]+/g, ' ').replace(/^ | $/gm, '') : text;
}

/** The first line that names every column of numbers, split by whichever separator makes it do so. */
export function findHeader(text: string, columns: Columns): Header {
  const wanted = Object.keys(columns.numbers);
  const readings = [];
  for (const [index, line] of text.split('\n', MAX_LINES_ABOVE + 1).entries()) {
    for (const separator of SEPARATORS.filter((candidate) => line.includes(candidate))) {
      // NumPy writes a header as a comment.
      const cells = splitLine(line.replace(/^\s*#/, ''), separator);
      const names = cells.map(simplify);
      const missing = wanted.filter((column) => !columns.numbers[column].some((heading) => names.includes(heading)));
      readings.push({ separator, line: index + 1, cells, names, missing });
      if (missing.length === 0) break;
    }
    if (readings.at(-1)?.missing.length === 0) break;
  }
  const best = readings.toSorted((a, b) => a.missing.length - b.missing.length).at(0);
  if (best?.missing.length === 0) {
    const { separator, line, cells, names } = best;
    const all = Object.entries({ ...columns.numbers, ...columns.labels });
    const places = all.map(([column, headings]) => [column, placeOf(names, headings, column in columns.numbers)]);
    return { separator, lines: line, headings: cells, places: Object.fromEntries(places) as Header['places'] };
  }

  const firstLine = text.slice(0, text.search(/\S/)).split('\n').length;
  const bare = readings.find(
    ({ line, cells }) => line === firstLine && cells.length === wanted.length && cells.every(isNumber),
  );
  if (bare) {
    const places = Object.fromEntries(wanted.map((column, place) => [column, place]));
    return { separator: bare.separator, lines: 0, headings: [], places };
  }
  const fault =
    !best || best.missing.length > wanted.length - 2
      ? `No header was found in its first ${MAX_LINES_ABOVE} lines`
      : `The header in line ${best.line} has no column ${best.missing.join(', ')}`;
  throw new FormatError(`${fault}. Give a table with the columns ${wanted.join(', ')}.`);
}

export function withoutEmptyEnd(cells: readonly string[]): string[] {
  return cells.slice(0, cells.findLastIndex((cell) => cell !== '') + 1);
}

function splitLine(line: string, separator: string): string[] {
  try {
    return withoutEmptyEnd(parse(squeeze(line, separator), dialect(separator))[0] ?? []);
  } catch {
    // A title may have a quotation mark of its own.
    return [];
  }
}

/** Drops the case, the punctuation and a unit in brackets. */
function simplify(heading: string): string {
  return heading
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[([][^()[\]]*[)\]]\s*$/, '')
    .replace(/[^\p{L}\p{N}]/gu, '');
}

/** Of several labels the one listed first is taken. Numbers must be in one column only. */
function placeOf(names: readonly string[], headings: readonly string[], isUnique: boolean): number | undefined {
  const found = headings.flatMap((heading) => [...names.keys()].filter((place) => names[place] === heading));
  if (found.length < 2 || !(isUnique || names[found[0]] === names[found[1]])) return found.at(0);
  throw new FormatError(
    `Columns ${found[0] + 1} and ${found[1] + 1} both stand for ${headings[0]}. Rename or remove one.`,
  );
}
