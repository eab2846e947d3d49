/** A folder of meshes that carry their labels in a point array. */
import { createHash } from 'node:crypto';
import { join, parse, posix } from 'node:path';
import { z } from 'zod';
import { FormatError } from '../../src/io/stored-array.js';
import { listFolder, parseFile } from '../files.js';
import { messageOf } from '../input-error.js';
import { parseJson } from '../json-file.js';
import { quote } from '../meshes/mesh.js';
import { pointSchema, type MeshOptions } from '../meshes/options.js';
import { isMeshFile, MESH_REMEDY, parseMesh } from '../meshes/read.js';
import { describeRepairs } from '../meshes/repair.js';
import { SPLITS } from '../regression/source.js';
import type { Prepared } from './cache.js';
import { arteryOf, DEFAULT_FIELD, describeInlet } from './mesh-file.js';
import { inNameOrder, splitInOrder, splitSizes, type Sample, type Source } from './source.js';

/** For meshes whose inlets lie in different places: a point for each file. */
const INLETS_FILE = 'inlets.json';

/**
 * The subfolders named after the splits if there are any, or else the folder's own meshes, split in name order.
 *
 * @param entries The names of all that the folder holds
 */
export async function openMeshFolder(
  folder: string,
  entries: readonly string[],
  options: MeshOptions,
): Promise<Source> {
  const meshesAmong = (names: readonly string[]): string[] =>
    inNameOrder(names.filter((name) => isMeshFile(name) && !name.startsWith('.')));
  const subfolders = SPLITS.filter((split) => entries.includes(split));
  const lists = await Promise.all(
    subfolders.map(async (split) =>
      meshesAmong(await listFolder(join(folder, split), MESH_REMEDY)).map((name) => posix.join(split, name)),
    ),
  );
  const files = subfolders.length > 0 ? lists.flat() : meshesAmong(entries);
  const inlets = entries.includes(INLETS_FILE) ? await readInlets(join(folder, INLETS_FILE), files) : undefined;
  const sample = (file: string): Sample =>
    meshSample(join(folder, file), { ...options, inlet: inlets?.get(file) ?? options.inlet });
  if (subfolders.length === 0)
    return { kind: 'other', splits: splitInOrder(files.map(sample), splitSizes(files.length)) };
  const filled = subfolders
    .map((split, at) => [split, lists[at].map(sample)] as const)
    .filter(([, { length }]) => length > 0);
  return { kind: 'other', splits: Object.fromEntries(filled) };
}

/** Its orientation follows the file's name, so that adding other files does not change it. */
export function meshSample(path: string, options: MeshOptions): Sample {
  const { field = DEFAULT_FIELD, units, inlet, trim } = options;
  const prepare = (bytes: Uint8Array): Prepared => {
    const result = arteryOf(parseMesh(path, bytes), options, field);
    const repairs = describeRepairs(result.surface);
    const notes = [`inlet: ${describeInlet(result.inlet, options)}`, ...(repairs ? [`repaired ${repairs}`] : [])];
    return { artery: result.artery, notes };
  };
  return {
    name: path,
    id: createHash('sha256').update(parse(path).name).digest().readUInt32LE(),
    read: () =>
      parseFile(path, MESH_REMEDY, (bytes) => ({
        content: [bytes, JSON.stringify([parse(path).ext, field, units, inlet, trim])],
        prepare: () => prepare(bytes),
      })),
  };
}

function readInlets(path: string, files: readonly string[]): Promise<Map<string, MeshOptions['inlet']>> {
  const remedy = 'Give a point for each file, as in {"case1.vtp": [12.5, -3, 40]}.';
  return parseFile(path, remedy, (bytes) => {
    let json: unknown;
    try {
      json = parseJson(bytes);
    } catch (error) {
      throw new FormatError(`Cannot read it: ${messageOf(error)}. ${remedy}`);
    }
    const { data, error } = z.record(z.string(), pointSchema).safeParse(json);
    if (!data)
      throw new FormatError(`${quote(String(error.issues[0].path[0] ?? 'The file'))} has the wrong form. ${remedy}`);
    const inlets = new Map(Object.entries(data).map(([file, point]) => [file.replaceAll('\\', '/'), point]));
    const unknown = [...inlets.keys()].find((file) => !files.includes(file));
    if (unknown) throw new FormatError(`There is no mesh ${quote(unknown)}. Name each by its path from this folder.`);
    return inlets;
  });
}
