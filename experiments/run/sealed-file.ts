/** Safetensors files that carry the name and version of their format, and a checksum of every byte. */
import { createHash } from 'node:crypto';
import { readSafetensors, writeSafetensors, type Safetensors } from '../../src/io/safetensors.js';
import { FormatError, type StoredArray } from '../../src/io/stored-array.js';

export interface SealedFormat {
  readonly format: string;
  readonly version: number;
  /** What a message calls such a file. */
  readonly noun: string;
}

/** The file is not as it was written. Unlike a file of a newer version, it is of no use to any release. */
export class DamageError extends FormatError {
  constructor(noun: string, reason: string) {
    super(`The ${noun} is damaged: ${reason}. Restore a copy of it.`);
  }
}

const DIGITS = 64;
const BLANK = '0'.repeat(DIGITS);
const MARK = '"sha256":"';

export function seal(
  { format, version }: SealedFormat,
  tensors: Readonly<Record<string, StoredArray>>,
  metadata: Readonly<Record<string, string>>,
): Uint8Array {
  const bytes = writeSafetensors(tensors, { sha256: BLANK, format, version: `${version}`, ...metadata });
  bytes.set(Buffer.from(digestOf(bytes)), checksumOffset(bytes));
  return bytes;
}

export function unseal({ format, version, noun }: SealedFormat, bytes: Uint8Array): Safetensors {
  let file: Safetensors;
  try {
    file = readSafetensors(bytes);
  } catch (error) {
    throw error instanceof FormatError ? new DamageError(noun, 'it is not a whole safetensors file') : error;
  }
  const { metadata } = file;
  if (metadata.format === format && Number(metadata.version) > version) {
    throw new FormatError(
      `The ${noun} has format version ${metadata.version}, and this release reads up to ${version}. ` +
        'Update tfjs-clifford. If no newer release wrote it, it is damaged.',
    );
  }
  if (metadata.format !== format && !('sha256' in metadata)) {
    throw new FormatError(`This is not the ${noun} of a run. For weights from elsewhere, use "import".`);
  }
  if (metadata.sha256 !== digestOf(bytes)) throw new DamageError(noun, 'it does not match its checksum');
  if (metadata.format !== format) throw new FormatError(`This is another file of a run, not its ${noun}.`);
  return file;
}

function checksumOffset({ buffer, byteOffset, length }: Uint8Array): number {
  return Buffer.from(buffer, byteOffset, length).indexOf(MARK) + MARK.length;
}

/** The checksum of the file with zeros in the place of its checksum. */
function digestOf(bytes: Uint8Array): string {
  const at = checksumOffset(bytes);
  return createHash('sha256')
    .update(bytes.subarray(0, at))
    .update(BLANK)
    .update(bytes.subarray(at + DIGITS))
    .digest('hex');
}
