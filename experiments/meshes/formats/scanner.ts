import { FormatError } from '../../../src/io/stored-array.js';
import { quote } from '../mesh.js';
import { bytesOf, parseNumber, readNumber, type NumberType } from './numbers.js';

const [LINE_FEED, RETURN, SPACE] = [10, 13, 32];
const MAX_LINE_BYTES = 2 ** 26;

export function truncated(cause: string): FormatError {
  return new FormatError(`The file is truncated, or its header is wrong: ${cause}. Copy or export it again.`);
}

/** Editors on Windows put a byte-order mark first, and may save UTF-16. This is the same file as plain UTF-8. */
export function withoutMark(bytes: Buffer): Buffer {
  const mark = bytes.toString('hex', 0, 3);
  if (mark === 'efbbbf') return bytes.subarray(3);
  const encoding = mark.startsWith('fffe') ? 'utf-16le' : mark.startsWith('feff') ? 'utf-16be' : undefined;
  return encoding ? Buffer.from(new TextDecoder(encoding).decode(bytes)) : bytes;
}

/** Reads words, lines and binary numbers in turn. It allocates nothing for a count that the bytes left cannot hold. */
export class Scanner {
  position = 0;
  private readonly view: DataView;

  /** @param place Names these bytes in messages, if they are not a whole file whose lines can be counted */
  constructor(
    private readonly bytes: Buffer,
    private readonly place?: string,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  get remaining(): number {
    return this.bytes.length - this.position;
  }

  /** The next word, on whatever line. At the end it is empty. */
  word(): string {
    const { bytes } = this;
    while (bytes[this.position] <= SPACE) this.position++;
    const start = this.position;
    while (bytes[this.position] > SPACE) this.position++;
    return this.textFrom(start);
  }

  /** Passes the next word if it is `keyword`, in any case. */
  accept(keyword: string): boolean {
    const { bytes } = this;
    let start = this.position;
    while (bytes[start] <= SPACE) start++;
    const end = start + keyword.length;
    const found = bytes.toString('latin1', start, end).toUpperCase() === keyword && !(bytes[end] > SPACE);
    if (found) this.position = end;
    return found;
  }

  /** The rest of this line. */
  line(): string {
    const { bytes, position: start } = this;
    while (this.remaining > 0 && bytes[this.position] !== LINE_FEED && bytes[this.position] !== RETURN) this.position++;
    const text = this.textFrom(start);
    if (bytes[this.position] === RETURN) this.position++;
    if (bytes[this.position] === LINE_FEED) this.position++;
    return text;
  }

  /** The words in the rest of this line. */
  words(): string[] {
    return this.line().match(/\S+/g) ?? [];
  }

  /** The next word, or one that has been read, as a number. */
  number(word = this.word()): number {
    const value = parseNumber(word);
    if (value !== undefined) return value;
    if (word === '' || (this.remaining === 0 && /^[-+.\de]+$/i.test(word)))
      throw truncated('it ends among its numbers');
    const remedy = /\d,\d/.test(word) ? 'Write decimal points, with spaces between the numbers.' : undefined;
    throw this.fault(`${quote(word)} stands where a number should`, remedy);
  }

  count(word: string | undefined): number {
    if (word !== undefined && /^\d{1,20}$/.test(word)) return Number(word);
    if (this.remaining === 0) throw truncated('it ends within a header');
    throw this.fault(`${quote(word ?? '')} stands where a count should`);
  }

  /** `count` numbers in text. */
  numbers(count: number, what: string): Float64Array {
    this.require(2 * count - 1, `${count} numbers for ${what}`);
    const values = new Float64Array(count);
    for (let at = 0; at < count; at++) values[at] = this.number();
    return values;
  }

  binary(type: NumberType, littleEndian: boolean): number {
    if (bytesOf(type) > this.remaining) throw truncated('it ends among its numbers');
    this.position += bytesOf(type);
    return readNumber(this.view, this.position - bytesOf(type), type, littleEndian);
  }

  binaries(count: number, type: NumberType, littleEndian: boolean, what: string): Float64Array {
    this.require(count * bytesOf(type), `${count} numbers for ${what}`);
    const values = new Float64Array(count);
    for (let at = 0; at < count; at++) values[at] = this.binary(type, littleEndian);
    return values;
  }

  take(count: number, what: string): Buffer {
    this.require(count, `${count} bytes for ${what}`);
    return this.bytes.subarray(this.position, (this.position += count));
  }

  /** @param claim What the header promises, which takes at least `bytes` */
  require(bytes: number, claim: string): void {
    if (!(bytes <= this.remaining)) throw truncated(`it claims ${claim}, but only ${this.remaining} bytes follow`);
  }

  /** An error on the line of the last word that was read. */
  fault(cause: string, remedy = 'Export the mesh again.'): FormatError {
    const { bytes } = this;
    let [end, line] = [this.position, 1];
    while (bytes[end - 1] <= SPACE) end--;
    for (let at = 0; at < end; at++) {
      if (bytes[at] === LINE_FEED || (bytes[at] === RETURN && bytes[at + 1] !== LINE_FEED)) line++;
    }
    return new FormatError(`${this.place ? `In ${this.place}` : `On line ${line}`}, ${cause}. ${remedy}`);
  }

  private textFrom(start: number): string {
    if (this.position - start > MAX_LINE_BYTES) throw this.fault('the text runs on for over 64 MiB without a break');
    return this.bytes.toString('utf8', start, this.position);
  }
}
