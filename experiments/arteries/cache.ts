/** Preprocessed arteries on disk, beside the compiled kernels. An entry goes by the content that it was made from. */
import { createHash } from 'node:crypto';
import { mkdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { readSafetensors, writeSafetensors } from '../../src/io/safetensors.js';
import type { ElementType, StoredArray, TypedArray } from '../../src/io/stored-array.js';
import { cacheFolder } from '../../src/kernels/cpu/native/cache.js';
import { writeAtomically } from '../files.js';
import type { Artery } from './preprocess.js';

/** Raise it whenever preprocessing changes its results. */
const VERSION = 1;
const DIGEST_BYTES = 32;
const ARRAYS = {
  positions: 'F32',
  normals: 'F32',
  wss: 'F32',
  distances: 'F32',
  mask: 'U8',
  triangles: 'I32',
  origins: 'I32',
} satisfies Partial<Record<keyof Artery, ElementType>>;

export interface Prepared {
  readonly artery: Artery;
  /** What the user is told of how the file was read. */
  readonly notes: readonly string[];
}

/** A sample as it was read, before any work on it. */
export interface RawSample {
  /** Everything that `prepare` depends on. */
  readonly content: readonly (TypedArray | string)[];
  readonly prepare: () => Prepared;
}

export class ArteryCache {
  /** Absent if there is nowhere to write. */
  private constructor(readonly folder?: string) {}

  static async open(): Promise<ArteryCache> {
    try {
      const folder = join(cacheFolder(), 'arteries');
      await mkdir(folder, { recursive: true });
      return new ArteryCache(folder);
    } catch {
      return new ArteryCache();
    }
  }

  /**
   * Gives a sample, and a way to get it again that holds no mesh in memory, unless the cache cannot be written.
   * An entry that is damaged, or removed in the meantime, is made anew.
   */
  async fetch(read: () => Promise<RawSample>): Promise<Prepared & { again: () => Promise<Artery> }> {
    const { content, prepare } = await read();
    const path = this.folder && join(this.folder, `${digestOf([`${VERSION}`, ...content]).toString('hex')}.bin`);
    const cached = path && (await readEntry(path));
    const prepared = cached || prepare();
    const isStored = path && (cached || (await writeEntry(path, prepared)));
    return { ...prepared, again: isStored ? this.fromDisk(path, read) : fromMemory(prepared.artery) };
  }

  private fromDisk(path: string, read: () => Promise<RawSample>): () => Promise<Artery> {
    return async () => ((await readEntry(path)) ?? (await this.fetch(read))).artery;
  }
}

function fromMemory(artery: Artery): () => Promise<Artery> {
  return () => Promise.resolve(artery);
}

function digestOf(parts: readonly (TypedArray | string)[]): Buffer {
  return parts.reduce((hash, part) => hash.update(`${part.length} `).update(part), createHash('sha256')).digest();
}

async function readEntry(path: string): Promise<Prepared | undefined> {
  const bytes = await readFile(path).catch(() => undefined);
  const body = bytes?.subarray(DIGEST_BYTES);
  if (!bytes || !body || !digestOf([body]).equals(bytes.subarray(0, DIGEST_BYTES))) return undefined;
  const { tensors, metadata } = readSafetensors(body);
  const arrays = Object.fromEntries(Object.entries(tensors).map(([name, { data }]) => [name, data]));
  const artery = { ...arrays, inletDiameter: Number(metadata.inletDiameter) } as Artery;
  return { artery, notes: JSON.parse(metadata.notes) as string[] };
}

function writeEntry(path: string, { artery, notes }: Prepared): Promise<boolean> {
  const arrays = Object.entries(ARRAYS).map(([name, dtype]): [string, StoredArray] => {
    const data = artery[name as keyof typeof ARRAYS];
    return [name, { dtype, shape: [data.length], data }];
  });
  const metadata = { inletDiameter: `${artery.inletDiameter}`, notes: JSON.stringify(notes) };
  const body = writeSafetensors(Object.fromEntries(arrays), metadata);
  return writeAtomically(path, Buffer.concat([digestOf([body]), body])).then(
    () => true,
    () => false,
  );
}
