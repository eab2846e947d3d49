/** How triangles hang together. Side `s` of a mesh runs from corner `s` to the next corner of triangle `⌊s / 3⌋`. */
import { sparseMatrix, type SparseMatrix } from '../../src/kernels/sparse-matrix.js';
import { counting } from '../../src/ops/graphs/indices.js';
import { centroid, partOf, vertexCount, type Part, type Surface } from './surface.js';
import { add, cross, ORIGIN, scale, subtract, vectorAt, type Vector } from './vector.js';

/** In place of a twin: no other triangle has this edge. */
export const OPEN = -1;
/** In place of a twin: more than two triangles have this edge, or its triangle repeats a corner. */
export const IRREGULAR = -2;

export function nextSide(side: number): number {
  return side % 3 === 2 ? side - 2 : side + 1;
}

export function triangleOf(side: number): number {
  return Math.floor(side / 3);
}

/** Row `r` of the result lists the `members` whose label is `r`. */
export function groupBy(labels: Int32Array, count: number, members = counting(labels.length)): SparseMatrix {
  return sparseMatrix(count, 0, { row: labels, column: members, weight: labels });
}

export function groupAt({ starts, indices }: SparseMatrix, label: number): Int32Array {
  return indices.subarray(starts[label], starts[label + 1]);
}

/** For each side, the other side along the same edge, whichever way that runs. */
export function findTwins(surface: Surface): Int32Array {
  const { triangles } = surface;
  const ends = (choose: (a: number, b: number) => number): Int32Array =>
    triangles.map((vertex, side) => choose(vertex, triangles[nextSide(side)]));
  const [lower, upper] = [ends(Math.min), ends(Math.max)];
  const isPoint = (side: number): boolean => lower[side] === upper[side];
  const byLower = groupBy(lower, vertexCount(surface));
  const twins = new Int32Array(triangles.length).fill(IRREGULAR);
  const firstSideTo = new Int32Array(vertexCount(surface)).fill(-1);
  for (const side of byLower.indices) {
    if (isPoint(side) || isPoint(nextSide(side)) || isPoint(nextSide(nextSide(side)))) continue;
    const first = firstSideTo[upper[side]];
    if (first < 0 || lower[first] !== lower[side]) {
      firstSideTo[upper[side]] = side;
      twins[side] = OPEN;
    } else if (twins[first] === OPEN) {
      twins[first] = side;
      twins[side] = first;
    } else if (twins[first] !== IRREGULAR) {
      twins[twins[first]] = IRREGULAR;
      twins[first] = IRREGULAR;
    }
  }
  return twins;
}

/** Disjoint sets of numbers. Each goes by its lowest member. */
export class Partition {
  private readonly parents: Int32Array;

  constructor(count: number) {
    this.parents = counting(count);
  }

  find(member: number): number {
    const { parents } = this;
    while (parents[member] !== member) member = parents[member] = parents[parents[member]];
    return member;
  }

  join(a: number, b: number): void {
    const [first, second] = [this.find(a), this.find(b)];
    this.parents[Math.max(first, second)] = Math.min(first, second);
  }

  labels(): Int32Array {
    return this.parents.map((_, member) => this.find(member));
  }
}

/** All that triangles connect to one of `vertices`. */
export function pieceAround(surface: Surface, vertices: Int32Array): Part {
  const { triangles } = surface;
  const pieces = new Partition(vertexCount(surface));
  triangles.forEach((vertex, side) => pieces.join(vertex, triangles[nextSide(side)]));
  const chosen = new Set(vertices.map((vertex) => pieces.find(vertex)));
  return partOf(surface, (vertex) => chosen.has(pieces.find(vertex)));
}

/** A connected set of edges that belong to one triangle only. */
export interface Boundary {
  readonly sides: Int32Array;
  readonly vertices: Int32Array;
  readonly centre: Vector;
  /** The normal of a lid on it, times the lid's area. It takes a surface that is wound consistently. */
  readonly lid: Vector;
}

export function findBoundaries(surface: Surface, twins = findTwins(surface)): Boundary[] {
  const { positions, triangles } = surface;
  const open = counting(twins.length).filter((side) => twins[side] === OPEN);
  const loops = new Partition(vertexCount(surface));
  for (const side of open) loops.join(triangles[side], triangles[nextSide(side)]);
  const labels = open.map((side) => loops.find(triangles[side]));
  const groups = groupBy(labels, vertexCount(surface), open);
  return [...new Set(labels)].map((label) => {
    const sides = groupAt(groups, label);
    const vertices = Int32Array.from(new Set([...sides].flatMap((s) => [triangles[s], triangles[nextSide(s)]])));
    const centre = centroid(surface, vertices);
    const spoke = (side: number): Vector => subtract(vectorAt(positions, triangles[side]), centre);
    const twice = sides.reduce((sum, side) => add(sum, cross(spoke(nextSide(side)), spoke(side))), ORIGIN);
    return { sides, vertices, centre, lid: scale(twice, 0.5) };
  });
}

/** Row `v` lists the vertices that share an edge with `v`, once for each triangle along that edge. */
export function findNeighbours(surface: Surface): SparseMatrix {
  const { triangles } = surface;
  const [from, to] = [new Int32Array(2 * triangles.length), new Int32Array(2 * triangles.length)];
  triangles.forEach((vertex, side) => {
    from[2 * side] = to[2 * side + 1] = vertex;
    to[2 * side] = from[2 * side + 1] = triangles[nextSide(side)];
  });
  return groupBy(from, vertexCount(surface), to);
}
