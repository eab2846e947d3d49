import {
  decodeArray,
  elementBytes,
  elementCount,
  encodeArray,
  FILE_ELEMENT_TYPES,
  FormatError,
  isShape,
  MAX_RANK,
  type FileElementType,
  type StoredArray,
} from './stored-array.js';
import { gatherStrided, rowMajorStrides } from './strided.js';

/** NumPy's kind letter and byte count for each element type that it has. */
const TYPE_CODES: Record<Exclude<FileElementType, 'BF16'>, string> = {
  F64: 'f8',
  F32: 'f4',
  F16: 'f2',
  I64: 'i8',
  I32: 'i4',
  I16: 'i2',
  I8: 'i1',
  U64: 'u8',
  U32: 'u4',
  U16: 'u2',
  U8: 'u1',
  BOOL: 'b1',
};

/** A file is this mark, two version bytes, the header's length, the header as a Python literal, and the data. */
const MAGIC = Uint8Array.from('\x93NUMPY', (character) => character.charCodeAt(0));
const LENGTH_OFFSET = MAGIC.length + 2;
const ALIGNMENT = 64;
/** NumPy's own limit. */
const MAX_HEADER_BYTES = 10_000;

interface Header {
  readonly dtype: FileElementType;
  readonly shape: number[];
  readonly bigEndian: boolean;
  readonly fortranOrder: boolean;
}

/**
 * Reads a NumPy `.npy` file of floats, integers or booleans. The result is row-major whatever the file's order,
 * and float16 comes back as `F32`.
 *
 * @throws FormatError if the file is damaged. Nothing is allocated for data that the file does not hold.
 */
export function readNpy(bytes: Uint8Array): StoredArray {
  const { text, body } = splitFile(bytes);
  const { dtype, shape, bigEndian, fortranOrder } = parseHeader(text);
  const needed = elementCount(shape) * elementBytes(dtype);
  if (needed > body.length) {
    throw damaged(`its header claims ${needed} bytes for shape [${shape.join()}], but only ${body.length} follow`);
  }
  const strides = fortranOrder ? rowMajorStrides(shape.toReversed()).reverse() : rowMajorStrides(shape);
  return decodeArray(dtype, shape, gatherStrided(body, { width: elementBytes(dtype), shape, strides, bigEndian }));
}

export function isNpy(bytes: Uint8Array): boolean {
  return MAGIC.every((byte, index) => bytes[index] === byte);
}

/** Writes a NumPy `.npy` file: version 1.0, little-endian and row-major. */
export function writeNpy(array: StoredArray, name = 'the array'): Uint8Array {
  const { dtype, shape } = array;
  if (shape.length > MAX_RANK) {
    throw new Error(`Cannot write ${name}: it has ${shape.length} axes. Reshape it to ${MAX_RANK} or fewer.`);
  }
  const data = encodeArray(name, array);
  const descr = (elementBytes(dtype) === 1 ? '|' : '<') + TYPE_CODES[dtype];
  const tuple = shape.length === 1 ? `(${shape[0]},)` : `(${shape.join(', ')})`;
  const text = `{'descr': '${descr}', 'fortran_order': False, 'shape': ${tuple}, }`;
  const textStart = LENGTH_OFFSET + 2;
  const bodyStart = Math.ceil((textStart + text.length + 1) / ALIGNMENT) * ALIGNMENT;

  const file = new Uint8Array(bodyStart + data.length);
  file.set([...MAGIC, 1, 0]);
  new DataView(file.buffer).setUint16(LENGTH_OFFSET, bodyStart - textStart, true);
  file.set(new TextEncoder().encode(`${text.padEnd(bodyStart - textStart - 1)}\n`), textStart);
  file.set(data, bodyStart);
  return file;
}

function splitFile(bytes: Uint8Array): { text: string; body: Uint8Array } {
  if (!isNpy(bytes)) throw damaged("it does not start with NumPy's mark");
  if (bytes.length < LENGTH_OFFSET + 4) throw damaged(`it has only ${bytes.length} bytes`);
  const version = bytes[MAGIC.length];
  if (version < 1 || version > 3) throw damaged(`its format version is ${version}, not 1, 2 or 3`);
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const length = version === 1 ? view.getUint16(LENGTH_OFFSET, true) : view.getUint32(LENGTH_OFFSET, true);
  const textStart = LENGTH_OFFSET + (version === 1 ? 2 : 4);
  const room = Math.min(bytes.length - textStart, MAX_HEADER_BYTES);
  if (length > room) throw damaged(`its header claims ${length} bytes, but can have at most ${room}`);
  const bodyStart = textStart + length;
  return { text: new TextDecoder().decode(bytes.subarray(textStart, bodyStart)), body: bytes.subarray(bodyStart) };
}

function parseHeader(text: string): Header {
  const field = (key: string, value: RegExp): string => {
    const match = new RegExp(`['"]${key}['"]\\s*:\\s*${value.source}`).exec(text);
    if (!match) throw damaged(`its header has no valid "${key}"`);
    return match[1];
  };

  // The description of a structured type is a list, and not a string.
  const descr = field('descr', /(\[|['"][^'"]*['"])/);
  const code = descr.slice(1, -1).replace(/^[<>|=]/, '');
  const dtype = FILE_ELEMENT_TYPES.find((type) => type !== 'BF16' && TYPE_CODES[type] === code);
  if (!dtype) {
    const described = descr === '[' ? 'a structured dtype' : `dtype ${descr}`;
    throw new FormatError(`The array has ${described}. Save plain floats, integers or booleans, as with astype().`);
  }

  const tuple = field('shape', /\(([^)]*)\)/).trim();
  const sizes = tuple === '' ? [] : tuple.replace(/,$/, '').split(',');
  // Python 2 wrote long integers with a final L.
  const shape = sizes.map((size) => Number(/^(\d+)L?$/.exec(size.trim())?.[1]));
  if (!isShape(shape)) throw damaged('its header has no valid "shape"');
  return { dtype, shape, bigEndian: descr[1] === '>', fortranOrder: field('fortran_order', /(True|False)/) === 'True' };
}

function damaged(reason: string): FormatError {
  return new FormatError(`Not a whole .npy array: ${reason}. Copy or save it again.`);
}
