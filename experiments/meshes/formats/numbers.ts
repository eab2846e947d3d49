/** The types of number in mesh files, by the names that VTK's XML formats give them. */
export const NUMBER_TYPES = {
  Int8: Int8Array,
  UInt8: Uint8Array,
  Int16: Int16Array,
  UInt16: Uint16Array,
  Int32: Int32Array,
  UInt32: Uint32Array,
  Int64: BigInt64Array,
  UInt64: BigUint64Array,
  Float32: Float32Array,
  Float64: Float64Array,
};
export type NumberType = keyof typeof NUMBER_TYPES;

const READERS: Record<NumberType, (view: DataView, at: number, littleEndian: boolean) => number> = {
  Int8: (view, at) => view.getInt8(at),
  UInt8: (view, at) => view.getUint8(at),
  Int16: (view, at, little) => view.getInt16(at, little),
  UInt16: (view, at, little) => view.getUint16(at, little),
  Int32: (view, at, little) => view.getInt32(at, little),
  UInt32: (view, at, little) => view.getUint32(at, little),
  Int64: (view, at, little) => Number(view.getBigInt64(at, little)),
  UInt64: (view, at, little) => Number(view.getBigUint64(at, little)),
  Float32: (view, at, little) => view.getFloat32(at, little),
  Float64: (view, at, little) => view.getFloat64(at, little),
};

export function isNumberType(name: string): name is NumberType {
  return Object.hasOwn(NUMBER_TYPES, name);
}

export function bytesOf(type: NumberType): number {
  return NUMBER_TYPES[type].BYTES_PER_ELEMENT;
}

export function readNumber(view: DataView, at: number, type: NumberType, littleEndian: boolean): number {
  return READERS[type](view, at, littleEndian);
}

/** NaN and the infinities count as numbers, however a C library spelt them. So do Fortran's exponents. */
export function parseNumber(word: string): number | undefined {
  const value = Number(word);
  if (!Number.isNaN(value) && word.trim() !== '') return value;
  if (/^[-+]?(nan|1\.#(qnan|snan|ind))/i.test(word)) return NaN;
  if (/^[-+]?(inf(inity)?$|1\.#inf)/i.test(word)) return word.startsWith('-') ? -Infinity : Infinity;
  return /^[-+]?(\d+(\.\d*)?|\.\d+)d[-+]?\d+$/i.test(word) ? Number(word.replace(/d/i, 'e')) : undefined;
}
