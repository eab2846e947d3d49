/** The numbers of a `DataArray` in VTK's XML formats: text, or bytes that are inline or appended, and may be packed. */
import type { XmlElement } from '@rgrove/parse-xml';
import { inflateSync } from 'node:zlib';
import { FormatError } from '../../../src/io/stored-array.js';
import { messageOf } from '../../input-error.js';
import { quote } from '../mesh.js';
import { unpackLz4 } from './lz4.js';
import { bytesOf, isNumberType, type NumberType } from './numbers.js';
import { Scanner, truncated } from './scanner.js';

type Unpack = (block: Buffer, size: number) => Buffer;

const COMPRESSORS = new Map<string, Unpack>([
  ['vtkZLibDataCompressor', (block, size) => inflateSync(block, { maxOutputLength: Math.max(size, 1) })],
  ['vtkLZ4DataCompressor', unpackLz4],
]);
/** All arrays together may unpack to this many numbers for each byte of the file, and to `FREE_NUMBERS` more. */
const NUMBERS_PER_BYTE = 50;
const FREE_NUMBERS = 10_000_000;

/** The bytes after the underscore of `AppendedData`. */
export interface Appendix {
  readonly bytes: Buffer;
  readonly isBase64: boolean;
}

/** Gives the next bytes of an array. */
type Stream = (count: number) => Buffer;

export class ArrayDecoder {
  private readonly littleEndian: boolean;
  private readonly headerType: NumberType;
  private readonly compressor?: string;
  private allowance: number;

  constructor(
    { attributes }: XmlElement,
    fileBytes: number,
    private readonly appendix?: Appendix,
  ) {
    this.littleEndian = attributes.byte_order !== 'BigEndian';
    this.headerType = attributes.header_type === 'UInt64' ? 'UInt64' : 'UInt32';
    this.compressor = attributes.compressor || undefined;
    this.allowance = FREE_NUMBERS + NUMBERS_PER_BYTE * fileBytes;
  }

  /** The first `count` numbers of `array`. */
  read(array: XmlElement, count: number, what: string): Float64Array {
    const { type = '', format = 'ascii' } = array.attributes;
    if (!isNumberType(type))
      throw new FormatError(`The type of ${what} is ${quote(type)}, which is no type of number.`);
    if (count === 0) return new Float64Array();
    // An array may hold `InformationKey` elements, whose text is not its own.
    const text = Buffer.from(array.children.map((child) => ('children' in child ? ' ' : textOf(child))).join(''));
    if (format === 'ascii') return new Scanner(text, what).numbers(count, what);

    const stream = format === 'appended' ? this.appended(array, what) : base64Stream(withoutSpaces(text), what);
    const header = (length: number): Float64Array =>
      new Scanner(stream(length * bytesOf(this.headerType))).binaries(length, this.headerType, this.littleEndian, what);
    const bytes = this.compressor ? this.unpack(stream, header, count * bytesOf(type), what) : stream(header(1)[0]);
    if (count * bytesOf(type) <= bytes.length) this.spend(count);
    return new Scanner(bytes).binaries(count, type, this.littleEndian, what);
  }

  private appended({ attributes: { offset = '' } }: XmlElement, what: string): Stream {
    if (!this.appendix) throw truncated(`it has no AppendedData for ${what}`);
    if (!/^\s*\d+\s*$/.test(offset))
      throw new FormatError(`The offset of ${what} is ${quote(offset)}, which is no count.`);
    const bytes = this.appendix.bytes.subarray(Number(offset));
    const scanner = new Scanner(bytes);
    return this.appendix.isBase64 ? base64Stream(bytes, what) : (count) => scanner.take(count, what);
  }

  /** The header has the number of blocks, their size, that of the last one if it is less, and each one's packed size. */
  private unpack(stream: Stream, header: (length: number) => Float64Array, wanted: number, what: string): Buffer {
    const unpackBlock = COMPRESSORS.get(this.compressor ?? '');
    if (!unpackBlock) {
      throw new FormatError(
        `${quote(this.compressor ?? '')} cannot be read. Save the file with zlib, LZ4 or no compression.`,
      );
    }
    const [count, size, lastSize] = header(3);
    const packedSizes = header(count);
    const claimed = count === 0 ? 0 : (count - 1) * size + (lastSize || size);
    if (claimed < wanted) throw truncated(`it claims ${wanted} bytes for ${what}, but its blocks hold ${claimed}`);
    this.spend(claimed / 8);
    const blocks = Array.from(packedSizes, (packed, at) => {
      const [block, expected] = [stream(packed), at === count - 1 ? lastSize || size : size];
      try {
        const unpacked = unpackBlock(block, expected);
        if (unpacked.length !== expected) throw new Error(`a block has ${unpacked.length} bytes, not ${expected}`);
        return unpacked;
      } catch (error) {
        throw new FormatError(`The packed data of ${what} is damaged: ${messageOf(error)}. Copy the file again.`);
      }
    });
    return Buffer.concat(blocks);
  }

  private spend(numbers: number): void {
    if ((this.allowance -= numbers) < 0)
      throw truncated('its arrays claim far more data than a file of its size holds');
  }
}

function textOf(node: object): string {
  return 'text' in node && typeof node.text === 'string' ? node.text : '';
}

function withoutSpaces(text: Buffer): Buffer {
  return Buffer.from(text.toString('latin1').replace(/\s+/g, ''), 'latin1');
}

/** Writers encode an array's header with its data or by itself, so padding may stand in the middle. */
function base64Stream(text: Buffer, what: string): Stream {
  const scanner = new Scanner(text);
  let ready = Buffer.alloc(0);
  return (count) => {
    const parts = [ready];
    for (let missing = count - ready.length; missing > 0;) {
      const runs = scanner
        .take(4 * Math.ceil(missing / 3), what)
        .toString('latin1')
        .split(/=+/);
      for (const run of runs) missing -= parts[parts.push(Buffer.from(run, 'base64')) - 1].length;
    }
    const bytes = Buffer.concat(parts);
    ready = bytes.subarray(count);
    return bytes.subarray(0, count);
  };
}
