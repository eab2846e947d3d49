import {
  decodeArray,
  elementBytes,
  elementCount,
  encodeArray,
  FILE_ELEMENT_TYPES,
  FormatError,
  isShape,
  type FileElementType,
  type StoredArray,
} from './stored-array.js';

export interface Safetensors {
  readonly tensors: Record<string, StoredArray>;
  readonly metadata: Record<string, string>;
}

/** Where a tensor lies, in bytes from the end of the header. */
interface Entry {
  readonly name: string;
  readonly dtype: FileElementType;
  readonly shape: number[];
  readonly begin: number;
  readonly end: number;
}

/** A file is the header's length as a 64-bit integer, the header as JSON, and the tensors' bytes without gaps. */
const LENGTH_BYTES = 8;
/** The format's own limit. */
const MAX_HEADER_BYTES = 100_000_000;
const METADATA_KEY = '__metadata__';

/**
 * Reads a safetensors file. `F16` and `BF16` tensors come back as `F32`.
 *
 * @throws FormatError if the file is damaged. Nothing is allocated for data that the file does not hold.
 */
export function readSafetensors(bytes: Uint8Array): Safetensors {
  if (bytes.length < LENGTH_BYTES) throw damaged(`it has only ${bytes.length} bytes`);
  const headerLength = new DataView(bytes.buffer, bytes.byteOffset).getBigUint64(0, true);
  if (headerLength > bytes.length - LENGTH_BYTES) {
    throw damaged(`its header claims ${headerLength} bytes, but the whole file has ${bytes.length}`);
  }
  if (headerLength > MAX_HEADER_BYTES) throw damaged(`its header is longer than ${MAX_HEADER_BYTES} bytes`);
  const bodyStart = LENGTH_BYTES + Number(headerLength);
  const body = bytes.subarray(bodyStart);
  const { [METADATA_KEY]: metadata, ...described } = parseHeader(bytes.subarray(LENGTH_BYTES, bodyStart));
  const entries = Object.entries(described).map(([name, description]) => parseEntry(name, description));
  checkLayout(entries, body.length);
  const tensors = Object.fromEntries(
    entries.map(({ name, dtype, shape, begin, end }) => [name, decodeArray(dtype, shape, body.subarray(begin, end))]),
  );
  return { tensors, metadata: parseMetadata(metadata ?? {}) };
}

/** Writes a safetensors file. The same tensors in the same order give the same bytes. */
export function writeSafetensors(
  tensors: Readonly<Record<string, StoredArray>>,
  metadata: Readonly<Record<string, string>> = {},
): Uint8Array {
  if (Object.hasOwn(tensors, METADATA_KEY)) {
    throw new Error(`Cannot write a tensor named "${METADATA_KEY}": the format reserves that name. Rename it.`);
  }
  // With the widest elements first and the header padded, every tensor is aligned for readers that map the file.
  const parts = Object.entries(tensors)
    .map(([name, array]) => ({ name, array, bytes: encodeArray(`tensor "${name}"`, array) }))
    .sort((a, b) => elementBytes(b.array.dtype) - elementBytes(a.array.dtype));
  let bodyLength = 0;
  const described = parts.map(({ name, array: { dtype, shape }, bytes }): [string, object] => {
    bodyLength += bytes.length;
    return [name, { dtype, shape, data_offsets: [bodyLength - bytes.length, bodyLength] }];
  });
  const header = new TextEncoder().encode(JSON.stringify(Object.fromEntries([[METADATA_KEY, metadata], ...described])));
  const headerLength = Math.ceil(header.length / LENGTH_BYTES) * LENGTH_BYTES;

  let offset = LENGTH_BYTES + headerLength;
  const file = new Uint8Array(offset + bodyLength);
  new DataView(file.buffer).setBigUint64(0, BigInt(headerLength), true);
  file.fill(' '.charCodeAt(0), LENGTH_BYTES, offset).set(header, LENGTH_BYTES);
  for (const { bytes } of parts) {
    file.set(bytes, offset);
    offset += bytes.length;
  }
  return file;
}

function parseHeader(bytes: Uint8Array): Record<string, unknown> {
  let header: unknown;
  try {
    header = JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
  } catch {
    throw damaged('its header is not JSON');
  }
  if (!isRecord(header)) throw damaged('its header is not a JSON object');
  return header;
}

function parseMetadata(metadata: unknown): Record<string, string> {
  if (!isRecord(metadata) || Object.values(metadata).some((value) => typeof value !== 'string')) {
    throw damaged('its metadata is not a map of strings');
  }
  return metadata as Record<string, string>;
}

function parseEntry(name: string, description: unknown): Entry {
  const { dtype: named, shape, data_offsets: offsets } = isRecord(description) ? description : {};
  if (typeof named !== 'string' || !isShape(shape) || !isShape(offsets) || offsets.length !== 2) {
    throw damaged(`tensor "${name}" lacks a valid dtype, shape or data_offsets`);
  }
  const dtype = FILE_ELEMENT_TYPES.find((known) => known === named);
  if (!dtype) {
    throw new FormatError(`Tensor "${name}" has dtype ${named}. Save it as one of ${FILE_ELEMENT_TYPES.join(', ')}.`);
  }
  const [begin, end] = offsets;
  const needed = elementCount(shape) * elementBytes(dtype);
  if (end - begin !== needed) {
    throw damaged(`tensor "${name}" is ${dtype} [${shape.join()}], which takes ${needed} bytes, not ${end - begin}`);
  }
  return { name, dtype, shape, begin, end };
}

/** Tensors that overlap could claim many times the size of the file, so they must tile the body exactly. */
function checkLayout(entries: readonly Entry[], bodyLength: number): void {
  let covered = 0;
  for (const { name, begin, end } of entries.toSorted((a, b) => a.begin - b.begin || a.end - b.end)) {
    if (begin !== covered) throw damaged(`tensor "${name}" does not start where the one before it ends`);
    covered = end;
  }
  if (covered !== bodyLength) throw damaged(`its header claims ${covered} bytes of data, but it holds ${bodyLength}`);
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function damaged(reason: string): FormatError {
  return new FormatError(`Not a whole safetensors file: ${reason}. Copy or save it again.`);
}
