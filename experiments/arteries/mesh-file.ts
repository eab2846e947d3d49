/** From a user's mesh to an artery, for training and for prediction alike. */
import { FormatError } from '../../src/io/stored-array.js';
import { checkFinite } from '../meshes/checks.js';
import { diameterOf } from '../meshes/ends.js';
import { chooseInlet, type Inlet } from '../meshes/inlet.js';
import { interleave, quote, type Mesh } from '../meshes/mesh.js';
import { CENTIMETRES_PER_UNIT, type MeshOptions } from '../meshes/options.js';
import { repair, type Repaired } from '../meshes/repair.js';
import { pickRows, surfaceArea } from '../meshes/surface.js';
import { formatVector } from '../meshes/vector.js';
import { preprocess, type Artery } from './preprocess.js';

export const DEFAULT_FIELD = 'wss';
/** How the three components of a vector are named in files that store them apart. */
const SUFFIXES = ['_', '', ':', ' ', '.'].flatMap((mark) =>
  ['xyz', '012'].map((set) => [...set].map((end) => mark + end)),
);

export interface MeshArtery {
  readonly artery: Artery;
  /** In the file's units, as is `inlet`. The artery's `origins` are vertices of this surface. */
  readonly surface: Repaired;
  readonly inlet: Inlet;
}

/** @param field The point array that holds the labels, if there are to be any */
export function arteryOf(
  mesh: Mesh,
  { units = 'cm', inlet: near, trim = false }: MeshOptions,
  field?: string,
): MeshArtery {
  const labels = field === undefined ? undefined : findVectors(mesh, field);
  const surface = repair(mesh);
  if (surfaceArea(surface) === 0) throw new FormatError('No triangle has any area. Export the mesh again.');
  const inlet = chooseInlet(surface, near);
  const factor = CENTIMETRES_PER_UNIT[units];
  const vessel = {
    positions: surface.positions.map((x) => x * factor),
    triangles: surface.triangles,
    inlet: inlet.vertices,
    inletArea: inlet.area * factor ** 2,
    // A stray vertex may hold anything.
    wss: labels && pickRows(checkUsed(labels, surface, field ?? ''), 3, surface.origins),
  };
  return { artery: preprocess(vessel, trim), surface, inlet };
}

export function describeInlet({ choice, centre, area }: Inlet, { units = 'cm' }: MeshOptions): string {
  return `${choice}, at ${formatVector(centre)}, ${Number(diameterOf(area).toPrecision(3))} ${units} across`;
}

function checkUsed(labels: Float64Array, { places }: Repaired, field: string): Float64Array {
  const used = labels.map((value, at) => (places[Math.floor(at / 3)] < 0 ? 0 : value));
  return checkFinite(used, 3, `The point array ${quote(field)}`);
}

/** `[vertices, 3]`. A name that differs in case alone will do, if none is exact. */
function findVectors({ pointArrays, cellArrays }: Mesh, field: string): Float64Array {
  const names = [...pointArrays.keys()];
  const isLike = (wanted: string) => (name: string) => name.toLowerCase() === wanted.toLowerCase();
  const find = (wanted: string): ReturnType<typeof pointArrays.get> =>
    pointArrays.get(wanted) ?? pointArrays.get(names.find(isLike(wanted)) ?? wanted);
  const whole = find(field);
  if (whole?.components === 3) return whole.values;
  const parts = SUFFIXES.map((suffixes) => suffixes.flatMap((suffix) => find(field + suffix) ?? [])).find(
    (found) => found.filter(({ components }) => components === 1).length === 3,
  );
  if (parts) return interleave(parts).values;
  if (whole) {
    throw new FormatError(
      `The point array ${quote(field)} has ${whole.components} component(s), not 3. Give --field an array of vectors.`,
    );
  }
  if (cellArrays.some(isLike(field))) {
    throw new FormatError(
      `${quote(field)} is a cell array. Convert it, for example with ParaView's "Cell Data to Point Data".`,
    );
  }
  const present = names.length > 0 ? `only ${names.map(quote).join(', ')}` : 'nor any other';
  throw new FormatError(`There is no point array ${quote(field)}, ${present}. Name the labels' array with --field.`);
}
