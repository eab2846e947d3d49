/** The ends of a vessel: its openings, and the caps that close them. All functions take a repaired surface. */
import { counting } from '../../src/ops/graphs/indices.js';
import { geodesicDistances } from './geodesics.js';
import { areaVector, centroid, rangeOf, surfaceArea, triangleCount, type Surface } from './surface.js';
import {
  findBoundaries,
  findNeighbours,
  findTwins,
  pieceAround,
  groupAt,
  groupBy,
  nextSide,
  Partition,
  triangleOf,
} from './topology.js';
import { add, distance, dot, length, ORIGIN, unit, vectorAt, type Vector } from './vector.js';

const cosine = (degrees: number): number => Math.cos((degrees * Math.PI) / 180);
/** A cap is a patch with no crease above the first angle, whose rim is on average a crease above the second. */
const [SMOOTH, SHARP] = [cosine(30), cosine(50)];
/** An end's area seen along its normal, over its own area. A hemisphere has 0.5. */
const LEAST_FLATNESS = { cap: 0.9, dome: 0.6 };
/** Of the whole surface's area. Anything smaller is a fault of the mesh. */
const LEAST_SHARE = { opening: 1e-9, cap: 1e-4 };
/** No vertex of a cap lies further than this many diameters from its centre. */
const WIDEST_REACH = 0.9;

export interface End {
  readonly kind: 'opening' | 'cap' | 'rounded end';
  /** The rim of an opening, or all of a cap. */
  readonly vertices: Int32Array;
  readonly centre: Vector;
  /** Of the cross-section. */
  readonly area: number;
}

export function diameterOf(area: number): number {
  return 2 * Math.sqrt(area / Math.PI);
}

/** The widest comes first. */
export function findOpenings(surface: Surface): End[] {
  const least = LEAST_SHARE.opening * surfaceArea(surface);
  return findBoundaries(surface)
    .map(({ vertices, centre, lid }): End => ({ kind: 'opening', vertices, centre, area: length(lid) }))
    .filter(({ area }) => area > least)
    .sort((a, b) => b.area - a.area);
}

/** Flat, roundish patches within a sharp rim. The widest comes first. */
export function findCaps(surface: Surface): End[] {
  const { positions, triangles } = surface;
  const [twins, count] = [findTwins(surface), triangleCount(surface)];
  const normals = new Float64Array(3 * count);
  for (let triangle = 0; triangle < count; triangle++) normals.set(unit(areaVector(surface, triangle)), 3 * triangle);
  const bend = (side: number): number =>
    twins[side] < 0 ? 1 : dot(vectorAt(normals, triangleOf(side)), vectorAt(normals, triangleOf(twins[side])));
  const smooth = new Partition(count);
  twins.forEach((twin, side) => twin >= 0 && bend(side) > SMOOTH && smooth.join(triangleOf(side), triangleOf(twin)));
  const labels = smooth.labels();

  const sharpness = new Float64Array(count);
  twins.forEach((twin, side) => {
    const label = labels[triangleOf(side)];
    if (twin >= 0 && labels[triangleOf(twin)] === label) return;
    const edge = distance(vectorAt(positions, triangles[side]), vectorAt(positions, triangles[nextSide(side)]));
    sharpness[label] += edge * (SHARP - bend(side));
  });
  const [patches, least] = [groupBy(labels, count), LEAST_SHARE.cap * surfaceArea(surface)];
  return [...counting(count).filter((label) => sharpness[label] > 0)]
    .flatMap((label) => {
      const patch = groupAt(patches, label);
      const cap = endOf(surface, 'cap', [...patch]);
      const ownArea = patch.reduce((sum, triangle) => sum + length(areaVector(surface, triangle)), 0);
      return isCompact(surface, cap) && cap.area > Math.max(least, LEAST_FLATNESS.cap * ownArea) ? [cap] : [];
    })
    .sort((a, b) => b.area - a.area);
}

/**
 * The dome that smoothing leaves of a cap, for the branch on which `vertex` lies. Its tip is found by walking away from
 * the far end of the vessel, and it reaches as far from there as it stays flat enough.
 */
export function findRoundedEnd(surface: Surface, vertex: number): End {
  const piece = pieceAround(surface, Int32Array.of(vertex));
  const start = piece.origins.indexOf(vertex);
  const fromStart = geodesicDistances(piece, Int32Array.of(start));
  const heights = geodesicDistances(piece, Int32Array.of(Math.max(0, fromStart.indexOf(rangeOf(fromStart)[1]))));
  const neighbours = findNeighbours(piece);
  const highestBeside = (at: number): number =>
    groupAt(neighbours, at).reduce((best, other) => (heights[other] > heights[best] ? other : best), at);
  let tip = start;
  while (highestBeside(tip) !== tip) tip = highestBeside(tip);

  const depths = geodesicDistances(piece, Int32Array.of(tip));
  const depthOf = (triangle: number): number =>
    piece.triangles.subarray(3 * triangle, 3 * triangle + 3).reduce((sum, corner) => sum + depths[corner], 0);
  const keys = Float64Array.from({ length: triangleCount(piece) }, (_, triangle) => depthOf(triangle));
  const order = [...counting(keys.length)].sort((a, b) => keys[a] - keys[b]);
  let [across, own, size] = [ORIGIN, 0, 1];
  order.forEach((triangle, at) => {
    across = add(across, areaVector(piece, triangle));
    own += length(areaVector(piece, triangle));
    if (length(across) >= LEAST_FLATNESS.dome * own) size = at + 1;
  });
  const dome = endOf(piece, 'rounded end', order.slice(0, size));
  return { ...dome, vertices: dome.vertices.map((at) => piece.origins[at]) };
}

function endOf(surface: Surface, kind: End['kind'], patch: readonly number[]): End {
  const corners = patch.flatMap((triangle) => [...surface.triangles.subarray(3 * triangle, 3 * triangle + 3)]);
  const vertices = Int32Array.from(new Set(corners));
  return { kind, vertices, centre: centroid(surface, vertices), area: length(totalAreaVector(surface, patch)) };
}

function isCompact({ positions }: Surface, { vertices, centre, area }: End): boolean {
  return vertices.every((vertex) => distance(vectorAt(positions, vertex), centre) < WIDEST_REACH * diameterOf(area));
}

function totalAreaVector(surface: Surface, patch: readonly number[]): Vector {
  return patch.reduce((sum, triangle) => add(sum, areaVector(surface, triangle)), ORIGIN);
}
