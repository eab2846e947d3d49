import { extname } from 'node:path';
import { FormatError } from '../../src/io/stored-array.js';
import { parseFile } from '../files.js';
import { InputError } from '../input-error.js';
import { readObj } from './formats/obj.js';
import { readPly } from './formats/ply.js';
import { withoutMark } from './formats/scanner.js';
import { readStl } from './formats/stl.js';
import { readLegacyVtk } from './formats/vtk-legacy.js';
import { readXmlVtk } from './formats/vtk-xml.js';
import type { Mesh } from './mesh.js';

/** Programs mix up the extensions of VTK's two families, so the content decides between them. */
function readVtk(bytes: Buffer): Mesh {
  return /^\s*</.test(withoutMark(bytes.subarray(0, 256)).toString()) ? readXmlVtk(bytes) : readLegacyVtk(bytes);
}

const READERS = new Map(
  Object.entries({
    '.vtp': readVtk,
    '.vtu': readVtk,
    '.vtk': readVtk,
    '.stl': readStl,
    '.ply': readPly,
    '.obj': readObj,
  }),
);

export const MESH_EXTENSIONS = [...READERS.keys()];
export const MESH_REMEDY = `Give a mesh file: ${MESH_EXTENSIONS.join(' ')}.`;

export function isMeshFile(path: string): boolean {
  return READERS.has(extname(path).toLowerCase());
}

/** @throws FormatError if `bytes` are not a whole mesh of the format that `path` names */
export function parseMesh(path: string, bytes: Uint8Array): Mesh {
  const read = READERS.get(extname(path).toLowerCase());
  if (!read) throw new InputError(`Cannot tell from its name what ${path} holds. ${MESH_REMEDY}`);
  if (bytes.length === 0) throw new FormatError('The file is empty. Copy or export it again.');
  const mesh = read(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  if (mesh.triangles.length > 0) return mesh;
  throw new FormatError(
    `There are ${mesh.positions.length / 3} vertices and no faces. The file is truncated, or it holds no surface.`,
  );
}

export function readMesh(path: string): Promise<Mesh> {
  return parseFile(path, MESH_REMEDY, (bytes) => parseMesh(path, bytes));
}
