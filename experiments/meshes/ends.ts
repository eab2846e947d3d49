/** The ends of a vessel: its openings, and the caps that close them. All functions take a repaired surface. */
import { counting } from '../../src/ops/graphs/indices.js';
import { areaVector, centroid, surfaceArea, triangleCount, type Surface } from './surface.js';
import { findBoundaries, findTwins, groupAt, groupBy, nextSide, Partition, triangleOf } from './topology.js';
import { add, distance, dot, length, ORIGIN, unit, vectorAt, type Vector } from './vector.js';

const cosine = (degrees: number): number => Math.cos((degrees * Math.PI) / 180);
/** A cap is a patch with no crease above the first angle, whose rim is on average a crease above the second. */
const [SMOOTH, SHARP] = [cosine(30), cosine(50)];
/** Its area seen along its normal, over its own area. */
const LEAST_FLATNESS = 0.9;
/** Of the whole surface's area. Anything smaller is a fault of the mesh. */
const LEAST_SHARE = { opening: 1e-9, cap: 1e-4 };
/** No vertex of a cap lies further than this many diameters from its centre. */
const WIDEST_REACH = 0.9;
/** A rounded end reaches as far as its normals stay within this angle of their mean. */
const ROUNDED = cosine(65);
const ROUNDS = 4;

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
      const cap = compactEnd(surface, 'cap', [...patch]);
      const ownArea = patch.reduce((sum, triangle) => sum + length(areaVector(surface, triangle)), 0);
      return cap && cap.area > Math.max(least, LEAST_FLATNESS * ownArea) ? [cap] : [];
    })
    .sort((a, b) => b.area - a.area);
}

/** The dome around a vertex, as smoothing leaves it of a cap. There is none along the side of a vessel. */
export function findRoundedEnd(surface: Surface, vertex: number): End | undefined {
  const twins = findTwins(surface);
  const seeds = [...counting(twins.length).filter((side) => surface.triangles[side] === vertex)].map(triangleOf);
  let patch = seeds;
  for (let round = 0; round < ROUNDS; round++) {
    const axis = unit(totalAreaVector(surface, patch));
    const reached = new Set(seeds);
    for (const triangle of reached) {
      for (const twin of twins.subarray(3 * triangle, 3 * triangle + 3)) {
        if (twin >= 0 && dot(unit(areaVector(surface, triangleOf(twin))), axis) > ROUNDED)
          reached.add(triangleOf(twin));
      }
    }
    patch = [...reached];
  }
  return compactEnd(surface, 'rounded end', patch);
}

function compactEnd(surface: Surface, kind: End['kind'], patch: readonly number[]): End | undefined {
  const corners = patch.flatMap((triangle) => [...surface.triangles.subarray(3 * triangle, 3 * triangle + 3)]);
  const vertices = Int32Array.from(new Set(corners));
  const [centre, area] = [centroid(surface, vertices), length(totalAreaVector(surface, patch))];
  const reach = WIDEST_REACH * diameterOf(area);
  const isCompact = vertices.every((vertex) => distance(vectorAt(surface.positions, vertex), centre) < reach);
  return isCompact ? { kind, vertices, centre, area } : undefined;
}

function totalAreaVector(surface: Surface, patch: readonly number[]): Vector {
  return patch.reduce((sum, triangle) => add(sum, areaVector(surface, triangle)), ORIGIN);
}
