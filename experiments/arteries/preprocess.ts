/** From a vessel's surface to what a network sees of it. Lengths are in centimetres, and nothing is centred. */
import { FormatError } from '../../src/io/stored-array.js';
import { diameterOf } from '../meshes/ends.js';
import { geodesicDistances } from '../meshes/geodesics.js';
import { partOf, pickRows, placesIn, rangeOf, vertexCount, vertexNormals, type Surface } from '../meshes/surface.js';
import { pieceAround } from '../meshes/topology.js';

/** In inlet diameters: what is cut off each end, and how much more of it is seen but not scored. */
const CUT = 4;
const UNSCORED = 1;

/** A repaired surface whose inlet is known. */
export interface Vessel extends Surface {
  readonly inlet: Int32Array;
  readonly inletArea: number;
  /** `[vertices, 3]`. Absent when it is to be predicted. */
  readonly wss?: Float64Array;
}

export interface Artery {
  /** `[vertices, 3]`, as are `normals` and `wss`. */
  readonly positions: Float32Array;
  readonly normals: Float32Array;
  readonly wss: Float32Array;
  /** From the inlet, along the wall. */
  readonly distances: Float32Array;
  /** 1 for the vertices that count in the loss and the metrics. */
  readonly mask: Uint8Array;
  readonly triangles: Int32Array;
  /** The number that each vertex has in the vessel. */
  readonly origins: Int32Array;
  readonly inletDiameter: number;
}

/**
 * Pieces that are not connected to the inlet are left out.
 *
 * @param trim Whether to cut off the flow extensions
 */
export function preprocess(vessel: Vessel, trim: boolean): Artery {
  const wall = pieceAround(vessel, vessel.inlet);
  const places = placesIn(wall.origins, vertexCount(vessel));
  const sources = vessel.inlet.map((vertex) => places[vertex]);
  const distances = geodesicDistances(wall, sources);
  if (!distances.every(Number.isFinite)) {
    throw new FormatError('The triangles are too degenerate to compute distances on. Remesh the surface.');
  }

  const inletDiameter = diameterOf(vessel.inletArea);
  const within = (values: Float64Array, margin: number): ((at: number) => boolean) => {
    const [least, most] = rangeOf(values);
    return (at) => !trim || (least + margin * inletDiameter < values[at] && values[at] < most - margin * inletDiameter);
  };
  const kept = partOf(wall, within(distances, CUT));
  const keptDistances = pickRows(distances, 1, kept.origins);
  const isScored = within(keptDistances, UNSCORED);
  const mask = Uint8Array.from(keptDistances, (_, at) => Number(isScored(at)));
  if (!mask.includes(1)) {
    const [least, most] = rangeOf(distances);
    throw new FormatError(
      `The vessel is ${((most - least) / inletDiameter).toFixed(1)} inlet diameters long, and removing its flow ` +
        `extensions takes ${2 * (CUT + UNSCORED)}. Use it without --trim, as a mesh file.`,
    );
  }
  const origins = kept.origins.map((vertex) => wall.origins[vertex]);
  return {
    positions: Float32Array.from(kept.positions),
    normals: Float32Array.from(pickRows(vertexNormals(wall), 3, kept.origins)),
    wss: vessel.wss ? Float32Array.from(pickRows(vessel.wss, 3, origins)) : new Float32Array(3 * origins.length),
    distances: Float32Array.from(keptDistances),
    mask,
    triangles: kept.triangles,
    origins,
    inletDiameter,
  };
}
