import { FormatError } from '../../src/io/stored-array.js';

export type DecimalMark = '.' | ',';

export interface Cell {
  readonly text: string;
  readonly line: number;
  readonly column: string;
}

const MARKS: readonly DecimalMark[] = ['.', ','];
const MAX_LENGTH = 64;
/** A thousand and something, or one and something. */
const DOUBTFUL = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;

const PATTERNS = MARKS.map((mark, index) => {
  const whole = `\\d*|[1-9]\\d{0,2}(?:[${MARKS[1 - index]} '’]\\d{3})+`;
  return new RegExp(`^([+-]?)(${whole})(?:[${mark}](\\d*))?(?:[ed]([+-]?\\d+))?$`, 'i');
});

export function describeCell({ text, line, column }: Cell): string {
  return `${JSON.stringify(text.slice(0, MAX_LENGTH))} (line ${line}, column ${column})`;
}

export function isNumber(text: string): boolean {
  return MARKS.some((mark) => valueOf(text, mark) !== undefined);
}

/**
 * Reads the numbers of one table, which all have the same decimal mark. Unless that is `stated`, `1,234` is never
 * taken for a thousand, and a table in which it could mean either is refused.
 */
export class NumberReader {
  private first?: { readonly mark: DecimalMark; readonly cell: Cell };
  private isCertain = false;

  constructor(private readonly stated?: DecimalMark) {}

  read(cell: Cell): number {
    const text = cell.text.normalize('NFKC').replace(/[−–]/g, '-');
    const isDoubtful = DOUBTFUL.test(text);
    const marks = this.stated ? [this.stated] : MARKS.filter((mark) => !isDoubtful || text.includes(mark));
    const readings = marks.flatMap((mark) => {
      const value = valueOf(text, mark);
      return value === undefined ? [] : [{ mark, value }];
    });
    if (readings.length === 0) {
      if (text === '') throw new FormatError(`Line ${cell.line} has no value in column ${cell.column}. Fill it in.`);
      const form = this.stated ? ` with the decimal mark "${this.stated}"` : '';
      throw new FormatError(`${describeCell(cell)} is not a number${form}. Write it like -1${marks[0]}25 or 3e-4.`);
    }
    const [{ mark, value }] = readings;
    if (!this.stated && readings.length === 1) this.note(mark, cell, isDoubtful);
    if (Number.isFinite(Math.fround(value))) return value;
    throw new FormatError(`${describeCell(cell)} is too large for float32. Use larger units.`);
  }

  /** @param usual The mark that tables with this separator have, if they are known to have one. */
  finish(usual?: DecimalMark): void {
    if (!this.first || this.isCertain || this.first.mark === usual) return;
    throw new FormatError(
      `In ${describeCell(this.first.cell)}, the "${this.first.mark}" may mark decimals or thousands. ` +
        'Give --decimal point or --decimal comma.',
    );
  }

  private note(mark: DecimalMark, cell: Cell, isDoubtful: boolean): void {
    this.first ??= { mark, cell };
    this.isCertain ||= !isDoubtful;
    if (mark === this.first.mark) return;
    throw new FormatError(
      `${describeCell(this.first.cell)} and ${describeCell(cell)} have different decimal marks. ` +
        'Use one mark, or give --decimal point or --decimal comma if the other marks thousands.',
    );
  }
}

function valueOf(text: string, mark: DecimalMark): number | undefined {
  const match = text.length > MAX_LENGTH ? null : PATTERNS[MARKS.indexOf(mark)].exec(text);
  if (!match) return undefined;
  const [, sign, whole, fraction = '', exponent = '0'] = match;
  return whole + fraction === '' ? undefined : Number(`${sign}${whole.replace(/\D/g, '')}.${fraction}e${exponent}`);
}
