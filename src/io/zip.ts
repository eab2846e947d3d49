// Reads and writes zip archives. fflate does the inflating, but its `unzipSync` checks no checksums and allocates whatever
// size a member claims, so the directory is read here.

import { Inflate, zipSync } from 'fflate';
import { crc32 } from './crc32.js';
import { FormatError } from './stored-array.js';

export interface ZipMember {
  readonly name: string;
  /** The member's content, checked against its size and checksum. It may be a view of the archive. */
  read(): Uint8Array;
}

/** The records of an archive: the mark that each starts with, and the length of its fixed part. */
const LOCAL_HEADER = { signature: 0x04034b50, length: 30 };
const DIRECTORY_ENTRY = { signature: 0x02014b50, length: 46 };
const END = { signature: 0x06054b50, length: 22 };
const END_64 = { signature: 0x06064b50, length: 56 };
const END_64_LOCATOR = { signature: 0x07064b50, length: 20 };
type RecordType = typeof END;

const MAX_COMMENT_BYTES = 0xffff;
/** A 32-bit field with this value has its real value in the entry's zip64 extra field. */
const OVERFLOW = 0xffffffff;
const ZIP64_EXTRA_ID = 1;
const ENCRYPTED_FLAG = 1;
const STORED = 0;
const DEFLATED = 8;
/** Deflate expands at most about 1,000-fold, so a member that outgrows its stated size is caught within 16 MiB. */
const INFLATE_STEP_BYTES = 1 << 14;
/** What the members that are read from one archive may unpack to, together. Node reads no larger file either. */
const MAX_UNPACKED_BYTES = 2 ** 31;
/** The earliest date that a zip archive can hold, so that the same members always give the same bytes. */
const TIMESTAMP = new Date(1980, 0, 1);
const DEFLATE_LEVEL = 6;

interface Entry {
  readonly name: string;
  readonly method: number;
  readonly encrypted: boolean;
  readonly checksum: number;
  readonly size: number;
  readonly packedSize: number;
  readonly offset: number;
}

/** Lists the members of a zip or zip64 archive without unpacking them. */
export function listZipMembers(bytes: Uint8Array): ZipMember[] {
  const archive = new Archive(bytes);
  const directory = findDirectory(archive);
  const members: ZipMember[] = [];
  let [packedTotal, unpackedTotal] = [0, 0];
  const read = (entry: Entry): Uint8Array => {
    unpackedTotal += entry.size;
    if (unpackedTotal <= MAX_UNPACKED_BYTES) return unpack(archive, entry);
    throw new FormatError(
      `With "${entry.name}" the archive claims more than 2 GiB unpacked. Split it into smaller ones.`,
    );
  };
  for (let at = directory.offset; members.length < directory.count;) {
    const { entry, next } = readEntry(archive, at);
    packedTotal += entry.packedSize;
    if (packedTotal > bytes.length) throw damaged('its members claim more bytes than it holds');
    members.push({ name: entry.name, read: () => read(entry) });
    at = next;
  }
  return members;
}

export function isZip(bytes: Uint8Array): boolean {
  return new Archive(bytes).has(LOCAL_HEADER, 0);
}

export function writeZip(members: Readonly<Record<string, Uint8Array>>, compress = false): Uint8Array {
  return zipSync(members, { level: compress ? DEFLATE_LEVEL : 0, mtime: TIMESTAMP });
}

/** Little-endian reads that never leave the file. */
class Archive {
  constructor(readonly bytes: Uint8Array) {}

  slice(at: number, length: number): Uint8Array {
    if (at + length > this.bytes.length) throw damaged('it refers to data beyond its end');
    return this.bytes.subarray(at, at + length);
  }

  integer(at: number, width: 2 | 4 | 8): number {
    return this.slice(at, width).reduceRight((value, byte) => value * 256 + byte, 0);
  }

  has({ signature, length }: RecordType, at: number): boolean {
    return at >= 0 && at + length <= this.bytes.length && this.integer(at, 4) === signature;
  }
}

function findDirectory(archive: Archive): { offset: number; count: number } {
  const last = archive.bytes.length - END.length;
  let end = last;
  while (!archive.has(END, end)) {
    if (--end < Math.max(0, last - MAX_COMMENT_BYTES)) throw damaged('it has no directory at its end');
  }
  const locator = end - END_64_LOCATOR.length;
  if (!archive.has(END_64_LOCATOR, locator)) {
    return { count: archive.integer(end + 10, 2), offset: archive.integer(end + 16, 4) };
  }
  const end64 = archive.integer(locator + 8, 8);
  if (!archive.has(END_64, end64)) throw damaged('its zip64 directory is missing');
  return { count: archive.integer(end64 + 32, 8), offset: archive.integer(end64 + 48, 8) };
}

function readEntry(archive: Archive, at: number): { entry: Entry; next: number } {
  if (!archive.has(DIRECTORY_ENTRY, at)) throw damaged('its directory is broken');
  const [nameLength, extraLength, commentLength] = [28, 30, 32].map((field) => archive.integer(at + field, 2));
  const nameStart = at + DIRECTORY_ENTRY.length;
  const extraEnd = nameStart + nameLength + extraLength;

  let extra = nameStart + nameLength;
  while (extra < extraEnd && archive.integer(extra, 2) !== ZIP64_EXTRA_ID) extra += 4 + archive.integer(extra + 2, 2);
  // The zip64 field holds only the values that overflowed, in this order.
  let overflowed = 0;
  const [size, packedSize, offset] = [24, 20, 42].map((field) => {
    const value = archive.integer(at + field, 4);
    return value === OVERFLOW && extra < extraEnd ? archive.integer(extra + 4 + 8 * overflowed++, 8) : value;
  });

  const entry = {
    name: new TextDecoder().decode(archive.slice(nameStart, nameLength)),
    encrypted: (archive.integer(at + 8, 2) & ENCRYPTED_FLAG) !== 0,
    method: archive.integer(at + 10, 2),
    checksum: archive.integer(at + 16, 4),
    size,
    packedSize,
    offset,
  };
  return { entry, next: extraEnd + commentLength };
}

function unpack(archive: Archive, entry: Entry): Uint8Array {
  const { name, method, offset, size } = entry;
  if (entry.encrypted || (method !== STORED && method !== DEFLATED)) {
    const how = entry.encrypted ? 'encrypted' : `compressed by zip method ${method}`;
    throw new FormatError(`"${name}" is ${how}. Save it unencrypted, and either stored or deflated.`);
  }
  if (!archive.has(LOCAL_HEADER, offset)) throw damaged(`"${name}" is not where the directory puts it`);
  const start = offset + LOCAL_HEADER.length + archive.integer(offset + 26, 2) + archive.integer(offset + 28, 2);
  const packed = archive.slice(start, entry.packedSize);
  const content = method === STORED ? packed : inflate(packed, entry);
  if (content.length !== size) throw damaged(`"${name}" claims ${size} bytes, but holds ${content.length}`);
  if (crc32(content) !== entry.checksum) throw damaged(`"${name}" does not match its checksum`);
  return content;
}

/** Memory follows what the stream really holds, and not the size that the directory claims. */
function inflate(packed: Uint8Array, { name, size }: Entry): Uint8Array {
  const chunks: Uint8Array[] = [];
  let length = 0;
  const stream = new Inflate((chunk) => {
    chunks.push(chunk);
    length += chunk.length;
  });
  try {
    for (let at = 0; at < packed.length && length <= size; at += INFLATE_STEP_BYTES) {
      const end = at + INFLATE_STEP_BYTES;
      stream.push(packed.subarray(at, end), end >= packed.length);
    }
  } catch {
    throw damaged(`the compressed data of "${name}" is broken`);
  }
  if (length > size) throw damaged(`"${name}" holds more than the ${size} bytes that it claims`);

  const content = new Uint8Array(length);
  let filled = 0;
  for (const chunk of chunks) {
    content.set(chunk, filled);
    filled += chunk.length;
  }
  return content;
}

function damaged(reason: string): FormatError {
  return new FormatError(`Not a whole zip archive: ${reason}. Copy or save it again.`);
}
