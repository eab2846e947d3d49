import { extname } from 'node:path';
import { readNpy } from '../../src/io/npy.js';
import { readNpz } from '../../src/io/npz.js';
import { readSafetensors } from '../../src/io/safetensors.js';
import type { StoredArray } from '../../src/io/stored-array.js';
import { parseFile } from '../files.js';
import { formatTable } from '../table.js';
import type { Inspector } from './inspector.js';
import type { Outcome } from './outcome.js';

const REMEDY = 'Check the path.';

export const arrayInspector: Inspector = {
  kind: 'arrays',
  extensions: ['.npy', '.npz'],
  describe: (path) =>
    parseFile(path, REMEDY, (bytes) =>
      describeArrays(extname(path).toLowerCase() === '.npy' ? { array: readNpy(bytes) } : readNpz(bytes)),
    ),
};

export const checkpointInspector: Inspector = {
  kind: 'checkpoint',
  extensions: ['.safetensors'],
  describe: (path) => parseFile(path, REMEDY, (bytes) => describeArrays(readSafetensors(bytes).tensors)),
};

function describeArrays(named: Readonly<Record<string, StoredArray>>): Outcome {
  const arrays = Object.entries(named).map(([name, { dtype, shape }]) => ({ name, dtype, shape }));
  const rows = arrays.map(({ name, dtype, shape }) => [name, dtype, `[${shape.join()}]`]);
  return { text: formatTable([['Name', 'Type', 'Shape'], ...rows], 3), json: { arrays } };
}
