/** HDF5 files on disk, through h5wasm. It is 4 MB of WebAssembly, so it loads only when a file is first opened. */
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import type { Dataset, File } from 'h5wasm/node';
import { FormatError } from '../src/io/stored-array.js';
import { writeThroughDraft } from './files.js';
import { InputError, messageOf } from './input-error.js';

export type { File as Hdf5File };

/** The registered number of the filter that h5py calls "lzf". */
export const LZF = 32_000;
/** HDF5's classes of type. NumPy's booleans are stored as an enumeration. */
const NUMERIC_CLASSES = { integer: 0, float: 1, enumeration: 8 };

let library: Promise<typeof File> | undefined;

async function loadLibrary(): Promise<typeof File> {
  const h5wasm = await import('h5wasm/node');
  const module = await h5wasm.ready;
  // Otherwise a failed read prints to standard error and returns whatever was in memory.
  module.activate_throwing_error_handler();
  const plugins = join(dirname(createRequire(import.meta.url).resolve('h5wasm-plugins')), 'plugins');
  module.insert_plugin_search_path(plugins, 0);
  return h5wasm.File;
}

async function withFile<T>(path: string, mode: 'r' | 'w', use: (file: File) => T): Promise<T> {
  const file = new (await (library ??= loadLibrary()))(resolve(path), mode);
  try {
    return use(file);
  } finally {
    file.close();
  }
}

/** The innermost cause in an error stack of HDF5, or nothing for any other error. */
function causeOf(error: unknown): string | undefined {
  return [...messageOf(error).matchAll(/^ *#\d+: .*?\(\): (.*)$/gm)].at(-1)?.[1];
}

/** Opens a file for the time that `read` takes. Damage, and a `FormatError` from `read`, are reported with the path. */
export function readHdf5<T>(path: string, read: (file: File) => T): Promise<T> {
  return withFile(path, 'r', read).catch((error: unknown) => {
    if (error instanceof FormatError) throw new InputError(`${path}: ${error.message}`);
    const cause = causeOf(error);
    if (cause === undefined) throw error;
    throw new InputError(
      `Cannot read ${path} as HDF5: ${cause}. Copy it again, or save it with LZF, gzip or no compression.`,
    );
  });
}

export function writeHdf5(path: string, write: (file: File) => void): Promise<void> {
  return writeThroughDraft(path, (draft) =>
    withFile(draft, 'w', write).catch((error: unknown) => {
      throw new Error(causeOf(error) ?? messageOf(error));
    }),
  );
}

/** A top-level array of numbers, of which only the description is in memory. */
export class Hdf5Array {
  readonly shape: readonly number[];
  /** The rows that are compressed together, so that reading one costs as much as reading all. */
  readonly chunkRows: number;
  private readonly dataset: Dataset;

  constructor(file: File, name: string) {
    const entity = file.get(name);
    if (!entity || !('slice' in entity)) {
      throw new FormatError(
        `There is no array "${name}", only: ${file.keys().join(', ') || 'nothing'}. Save it at the top level.`,
      );
    }
    const { type, size, shape, chunks } = entity.metadata;
    if (!Object.values(NUMERIC_CLASSES).includes(type) || size > 8 || (type === NUMERIC_CLASSES.float && size < 4)) {
      throw new FormatError(`"${name}" has a type that cannot be read. Save it as integers, float32 or float64.`);
    }
    this.dataset = entity;
    this.shape = shape ?? [];
    this.chunkRows = chunks?.[0] ?? 1;
  }

  /** The rows from `start` up to `end`, row-major. */
  rows(start: number, end: number): Float64Array {
    const values = this.dataset.slice([[start, end]]);
    if (values instanceof BigInt64Array || values instanceof BigUint64Array)
      return Float64Array.from<bigint>(values, Number);
    return values instanceof Float64Array ? values : new Float64Array(values as ArrayLike<number>);
  }
}
