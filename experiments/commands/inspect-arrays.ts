import { isNpy, readNpy } from '../../src/io/npy.js';
import { readNpz } from '../../src/io/npz.js';
import { readCheckpoint } from '../../src/io/pytorch/checkpoint.js';
import { listSome } from '../../src/io/pytorch/select.js';
import type { StoredArray } from '../../src/io/stored-array.js';
import { parseFile } from '../files.js';
import { decodeCheckpoint } from '../run/checkpoint.js';
import { formatTable, printable } from '../table.js';
import { decodeSnapshot } from '../weights.js';
import type { Inspector } from './inspector.js';
import type { Outcome } from './outcome.js';

const REMEDY = 'Check the path.';

/** The files of a run, by the format in their metadata. Decoding one checks it against its checksum. */
const SEALED = new Map<string, (bytes: Uint8Array) => unknown>([
  ['tfjs-clifford-weights', decodeSnapshot],
  ['tfjs-clifford-checkpoint', decodeCheckpoint],
]);

export const arrayInspector: Inspector = {
  kind: 'arrays',
  extensions: ['.npy', '.npz'],
  describe: (path) => parseFile(path, REMEDY, describeArrayFile),
};

export const checkpointInspector: Inspector = {
  kind: 'checkpoint',
  extensions: ['.safetensors', '.pt', '.pth', '.ckpt', '.bin'],
  describe: (path) => parseFile(path, REMEDY, describeCheckpoint),
};

function describeArrayFile(bytes: Uint8Array): Outcome {
  const format = isNpy(bytes) ? 'npy' : 'npz';
  const named = format === 'npy' ? { array: readNpy(bytes) } : readNpz(bytes);
  const arrays = Object.entries(named).map(([name, array]) => summarise(name, array));
  return { text: `${arrays.length} NumPy array(s)\n\n${tabulate(arrays)}`, json: { format, arrays } };
}

function describeCheckpoint(bytes: Uint8Array): Outcome {
  const { format, entries, metadata, foreign } = readCheckpoint(bytes);
  const verify = SEALED.get(metadata.format);
  verify?.(bytes);
  const tensors = entries.flatMap(({ name, array }) => (array ? [summarise(name, array)] : []));
  const unread = entries.filter(({ array }) => !array).map(({ name }) => name);
  const values = entries.reduce((sum, { array }) => sum + (array?.data.length ?? 0), 0);
  const notes = [
    `${format === 'pt' ? 'PyTorch' : 'Safetensors'} file: ${tensors.length} tensors, ${values.toLocaleString('en')} values`,
    ...(verify ? ['It is a file of a run, and matches its checksum.'] : []),
    ...Object.entries(metadata).map(([key, value]) => `${key}: ${value.slice(0, 100)}`),
    ...(unread.length > 0 ? [`Sparse, complex or quantised, and not read: ${listSome(unread)}`] : []),
    ...(foreign.length > 0 ? [`It names Python code, which was not run: ${listSome(foreign)}`] : []),
  ];
  return {
    text: `${notes.map(printable).join('\n')}\n\n${tabulate(tensors)}`,
    json: { format, values, metadata, unread, pythonNames: foreign, tensors },
  };
}

interface Summary extends Pick<StoredArray, 'dtype' | 'shape'> {
  readonly name: string;
  /** Of the finite values, if there are any. */
  readonly min?: number;
  readonly max?: number;
  readonly notFinite: number;
}

/** A checkpoint may have one array under many names. */
const ranges = new WeakMap<StoredArray, Omit<Summary, 'name' | 'dtype' | 'shape'>>();

function summarise(name: string, array: StoredArray): Summary {
  const { dtype, shape, data } = array;
  let range = ranges.get(array);
  if (!range) {
    let [min, max, notFinite] = [Infinity, -Infinity, 0];
    for (let at = 0; at < data.length; at++) {
      const value = Number(data[at]);
      if (!Number.isFinite(value)) notFinite++;
      else if (value < min) min = value;
      if (value > max && value < Infinity) max = value;
    }
    ranges.set(array, (range = { ...(min <= max && { min, max }), notFinite }));
  }
  return { name, dtype, shape, ...range };
}

function tabulate(summaries: readonly Summary[]): string {
  const rows = summaries.map(({ name, dtype, shape, min, max, notFinite }) => [
    printable(name),
    dtype,
    `[${shape.join()}]`,
    ...[min, max].map((value) => (value === undefined ? '-' : `${Number(value.toPrecision(4))}`)),
    `${notFinite}`,
  ]);
  return formatTable([['Name', 'Type', 'Shape', 'Least', 'Greatest', 'Not finite'], ...rows], 3);
}
