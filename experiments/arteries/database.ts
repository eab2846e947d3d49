/** The layout of Suk's `database.hdf5`: a group for each artery, which is read or written by itself. */
import { stat } from 'node:fs/promises';
import { FormatError } from '../../src/io/stored-array.js';
import { Hdf5Array, readHdf5, writeHdf5, type Hdf5File } from '../hdf5.js';
import { checkFinite, checkIndices, MAX_VERTICES } from '../meshes/checks.js';
import { repair } from '../meshes/repair.js';
import { filterTriangles, pickRows, surfaceArea, type Surface } from '../meshes/surface.js';
import { findBoundaries } from '../meshes/topology.js';
import { length } from '../meshes/vector.js';
import { SPLITS } from '../regression/source.js';
import type { RawSample } from './cache.js';
import { preprocess, type Vessel } from './preprocess.js';
import {
  databaseSplitSizes,
  inNameOrder,
  PUBLISHED_SAMPLES,
  splitInOrder,
  type Sample,
  type Source,
} from './source.js';
import type { SurrogateMesh } from './surrogate-mesh.js';

const SYNTHETIC = 'synthetic';
/** An attribute of generated files, whose splits may have other sizes than 80/10/10. */
const SPLIT_SIZES = 'split_sizes';
const INLET_NAMES = ['inlet_idcs', 'inlet_idx'];
/** No array of real numbers shrinks more than this under gzip, even if it is stored in single bytes. */
const MAX_VALUES_PER_BYTE = 1000;
const REMEDY = 'Give --data a file like the one that "generate arteries" writes.';

/** One group, as it is stored. */
export interface StoredArtery extends Surface {
  readonly wss: Float64Array;
  readonly inlet: Int32Array;
}

export function openDatabase(path: string): Promise<Source> {
  return readHdf5(path, (file) => {
    const names = inNameOrder(file.keys().filter((name) => /^sample_\d+$/.test(name)));
    if (names.length === 0) throw new FormatError(`There is no group with a name like "sample_0000". ${REMEDY}`);
    const samples = names.map((name): Sample => ({
      name: `${path}, ${name}`,
      id: Number(name.replace(/\D+/, '')),
      read: async () => rawSample(await readStoredArtery(path, name)),
    }));
    const isSurrogate = SYNTHETIC in file.attrs;
    const isPublished = !isSurrogate && names.length === PUBLISHED_SAMPLES;
    return {
      splits: splitInOrder(samples, storedSizes(file, names.length) ?? databaseSplitSizes(names.length)),
      kind: isSurrogate ? 'surrogate' : isPublished ? 'published' : 'other',
    };
  });
}

/** The split sizes that a generated file states, if they add up to its `count` samples. */
function storedSizes(file: Hdf5File, count: number): number[] | undefined {
  const sizes = SPLIT_SIZES in file.attrs ? file.attrs[SPLIT_SIZES].value : undefined;
  if (!(sizes instanceof Int32Array) || sizes.length !== SPLITS.length || sizes.some((size) => size < 1))
    return undefined;
  return sizes.reduce((sum, size) => sum + size) === count ? [...sizes] : undefined;
}

export async function readStoredArtery(path: string, group: string): Promise<StoredArtery> {
  const { size: bytes } = await stat(path);
  return readHdf5(path, (file) => {
    const entity = file.get(group);
    const present = entity && 'keys' in entity ? entity.keys() : [];
    const read = (name: string, width?: number, rows?: number): Float64Array => {
      const key = `${group}/${name}`;
      if (!present.includes(name)) throw new FormatError(`There is no array "${key}". ${REMEDY}`);
      const array = new Hdf5Array(file, key);
      const [count = 0, columns] = array.shape;
      if (count === 0 || array.shape.length > 2 || (columns ?? 1) !== (width ?? 1) || count !== (rows ?? count)) {
        const wanted = width ? `[${rows ?? 'rows'}, ${width}]` : 'a list of vertices';
        const remedy = array.shape.length > 2 ? 'Only steady flow can be read.' : REMEDY;
        throw new FormatError(`"${key}" has shape [${array.shape.join(', ')}], but must be ${wanted}. ${remedy}`);
      }
      if (count > Math.min(2 * MAX_VERTICES, (MAX_VALUES_PER_BYTE * bytes) / (width ?? 1))) {
        throw new FormatError(`"${key}" claims ${count} rows, which is more than can be read from ${bytes} bytes.`);
      }
      return array.rows(0, count);
    };
    const positions = checkFinite(read('pos', 3), 3, `"${group}/pos"`);
    const vertices = positions.length / 3;
    const inletName = INLET_NAMES.find((name) => present.includes(name)) ?? INLET_NAMES[0];
    return {
      positions,
      triangles: checkIndices(read('face', 3), vertices, `"${group}/face"`),
      wss: checkFinite(read('wss', 3, vertices), 3, `"${group}/wss"`),
      inlet: checkIndices(read(inletName), vertices, `"${group}/${inletName}"`),
    };
  });
}

function rawSample(stored: StoredArtery): RawSample {
  return {
    content: [stored.positions, stored.triangles, stored.wss, stored.inlet],
    prepare: () => ({ artery: preprocess(vesselOf(stored), true), notes: [] }),
  };
}

/** The inlet's area is that of its cap, or that which its rim encloses if it is open. */
export function vesselOf(stored: StoredArtery): Vessel {
  const surface = repair(stored);
  const inlet = new Set(stored.inlet.map((vertex) => surface.places[vertex]).filter((vertex) => vertex >= 0));
  const cap = filterTriangles(surface.triangles, (a, b, c) => inlet.has(a) && inlet.has(b) && inlet.has(c));
  const inletArea = findBoundaries(surface)
    .filter(({ vertices }) => vertices.every((vertex) => inlet.has(vertex)))
    .reduce((sum, { lid }) => sum + length(lid), surfaceArea({ ...surface, triangles: cap }));
  if (inletArea === 0) throw new FormatError('The inlet vertices are neither a cap nor the rim of an opening.');
  return { ...surface, inlet: Int32Array.from(inlet), inletArea, wss: pickRows(stored.wss, 3, surface.origins) };
}

/** Writes arteries from `draw`, marked as synthetic, holding one at a time. */
export function writeSurrogates(path: string, sizes: readonly number[], draw: () => SurrogateMesh): Promise<void> {
  const count = sizes.reduce((sum, size) => sum + size);
  return writeHdf5(path, (file) => {
    file.create_attribute(SYNTHETIC, "The synthetic surrogate of tfjs-clifford. It is not CFD, and not Suk's data.");
    file.create_attribute(SPLIT_SIZES, Int32Array.from(sizes));
    for (let id = 0; id < count; id++) {
      const { positions, triangles, wss, pressure, inlet } = draw();
      const group = file.create_group(`sample_${`${id}`.padStart(Math.max(4, `${count - 1}`.length), '0')}`);
      const rows = { pos: Float32Array.from(positions), face: triangles, wss: Float32Array.from(wss) };
      for (const [name, data] of Object.entries(rows))
        group.create_dataset({ name, data, shape: [data.length / 3, 3] });
      group.create_dataset({ name: 'pressure', data: Float32Array.from(pressure) });
      group.create_dataset({ name: INLET_NAMES[0], data: inlet });
    }
  });
}
