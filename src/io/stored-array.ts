/** The typed array that holds each element type. The names are those of the safetensors format. */
const CONTAINERS = {
  F64: Float64Array,
  F32: Float32Array,
  I64: BigInt64Array,
  I32: Int32Array,
  I16: Int16Array,
  I8: Int8Array,
  U64: BigUint64Array,
  U32: Uint32Array,
  U16: Uint16Array,
  U8: Uint8Array,
  BOOL: Uint8Array,
} as const;

/** Half-precision types with their exponent widths. JavaScript has no array for them, so they are read as `F32`. */
const HALF_EXPONENT_BITS = { F16: 5, BF16: 8 } as const;

export type ElementType = keyof typeof CONTAINERS;
export type FileElementType = ElementType | keyof typeof HALF_EXPONENT_BITS;
export type TypedArray = (typeof CONTAINERS)[ElementType]['prototype'];

/** An n-dimensional array in row-major order, as read from a file or to be written to one. */
export interface StoredArray {
  readonly dtype: ElementType;
  readonly shape: number[];
  readonly data: TypedArray;
}

/** The bytes are not a whole file of the expected format, or use a part of it that is not supported. */
export class FormatError extends Error {
  override readonly name = 'FormatError';
}

export const FILE_ELEMENT_TYPES = Object.keys({ ...CONTAINERS, ...HALF_EXPONENT_BITS }) as readonly FileElementType[];

/** The most axes that an array may have, as in NumPy. */
export const MAX_RANK = 64;

export function elementCount(shape: readonly number[]): number {
  return shape.includes(0) ? 0 : shape.reduce((count, size) => count * size, 1);
}

export function elementBytes(dtype: FileElementType): number {
  return dtype === 'F16' || dtype === 'BF16' ? 2 : CONTAINERS[dtype].BYTES_PER_ELEMENT;
}

export function isShape(value: unknown): value is number[] {
  if (!Array.isArray(value) || value.length > MAX_RANK) return false;
  return value.every((size) => Number.isSafeInteger(size) && (size as number) >= 0);
}

/** Copies little-endian `bytes`, which need not be aligned, into an array that shares nothing with them. */
export function decodeArray(dtype: FileElementType, shape: number[], bytes: Uint8Array): StoredArray {
  const { buffer } = new Uint8Array(bytes);
  if (dtype === 'F16' || dtype === 'BF16') {
    const data = new Float32Array(new Uint16Array(buffer)).map((bits) => widenHalf(bits, HALF_EXPONENT_BITS[dtype]));
    return { dtype: 'F32', shape, data };
  }
  return { dtype, shape, data: new CONTAINERS[dtype](buffer) };
}

/** The little-endian bytes of `array`, after checking that its type, shape and data agree. */
export function encodeArray(name: string, { dtype, shape, data }: StoredArray): Uint8Array {
  if (!Object.hasOwn(CONTAINERS, dtype)) {
    throw new Error(`Cannot write ${name}: its dtype is ${dtype}. Use one of ${Object.keys(CONTAINERS).join(', ')}.`);
  }
  if (data[Symbol.toStringTag] !== CONTAINERS[dtype].name) {
    throw new Error(`Cannot write ${name}: dtype ${dtype} needs its data as a ${CONTAINERS[dtype].name}.`);
  }
  if (!isShape(shape) || elementCount(shape) !== data.length) {
    throw new Error(`Cannot write ${name}: shape [${shape.join()}] does not describe its ${data.length} values.`);
  }
  return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
}

/** The values rounded to float32, whatever their type. `F32` data is returned as it is, without a copy. */
export function toFloat32({ data }: StoredArray): Float32Array {
  if (data instanceof Float32Array) return data;
  const isWideInteger = data instanceof BigInt64Array || data instanceof BigUint64Array;
  return isWideInteger ? Float32Array.from<bigint>(data, Number) : new Float32Array(data);
}

function widenHalf(bits: number, exponentBits: number): number {
  const fractionBits = 15 - exponentBits;
  const topExponent = 2 ** exponentBits - 1;
  const bias = topExponent >> 1;
  const sign = bits >> 15 ? -1 : 1;
  const exponent = (bits >> fractionBits) & topExponent;
  const fraction = (bits % 2 ** fractionBits) / 2 ** fractionBits;
  if (exponent === topExponent) return fraction === 0 ? sign * Infinity : NaN;
  return sign * (exponent === 0 ? fraction * 2 ** (1 - bias) : (1 + fraction) * 2 ** (exponent - bias));
}
