/** Distances along a surface, by the heat method of Crane, Weischedel and Wardetzky. */
import type { SparseMatrix } from '../../src/kernels/sparse-matrix.js';
import { LaplacianSolver } from './cholesky.js';
import { nestedDissection } from './dissection.js';
import { IntrinsicTriangulation } from './intrinsic.js';
import { rangeOf, vertexCount, type Surface } from './surface.js';
import { findNeighbours, groupAt, nextSide } from './topology.js';
import { distance, vectorAt } from './vector.js';

/** Heat falls by about e for each √time of distance, and float64 ends near e⁻⁷⁰⁸. */
const MAX_DECAY = 600;
/**
 * Added to the Laplacian's diagonal, which shortens distances a little. The published preprocessing adds 10⁻⁶ on a
 * double cover of the surface, whose Laplacian is twice ours.
 */
const SHIFT = 5e-7;
/** That error grows with the square of the vertex count, so the shift falls beyond the largest published mesh. */
const LARGEST_WITH_FULL_SHIFT = 12_500;

/**
 * The distance of each vertex from `sources`, less its mean over them.
 *
 * @param surface Triangles connect every vertex to a source
 */
export function geodesicDistances(surface: Surface, sources: Int32Array): Float64Array {
  const count = vertexCount(surface);
  const mesh = new IntrinsicTriangulation(surface);
  mesh.makeDelaunay();
  const { corners, lengths } = mesh;
  const neighbours = findNeighbours({ ...surface, triangles: corners });
  const edges = {
    from: corners,
    to: corners.map((_, side) => corners[nextSide(side)]),
    weights: lengths.map((_, side) => mesh.cotangent(side) / 2),
  };
  const solver = new LaplacianSolver(edges, nestedDissection(surface.positions, neighbours));

  const time = Math.max(mesh.meanEdge(), longestWalk(surface, neighbours, sources) / MAX_DECAY) ** 2;
  const [masses, initial] = [new Float64Array(count), new Float64Array(count)];
  corners.forEach((vertex, side) => (masses[vertex] += (lengths[side] * mesh.apex(side)[1]) / 6 / time));
  for (const source of sources) initial[source] = 1;
  const heat = solver.solve(masses, initial);

  const shift = SHIFT * Math.min(1, (LARGEST_WITH_FULL_SHIFT / count) ** 3);
  const distances = solver.solve(new Float64Array(count).fill(shift), outflow(mesh, heat));
  const offset = sources.reduce((sum, source) => sum + distances[source], 0) / sources.length;
  return distances.map((value) => value - offset);
}

/** For each vertex, the integral of ∇ψ · X, where ψ is its hat function and X the unit vector along which heat falls. */
function outflow(mesh: IntrinsicTriangulation, heat: Float64Array): Float64Array {
  const { corners, lengths } = mesh;
  const sums = new Float64Array(heat.length);
  for (let side = 0; side < corners.length; side += 3) {
    const [a, b, c] = [corners[side], corners[side + 1], corners[side + 2]];
    const [base, [x, y]] = [lengths[side], mesh.apex(side)];
    const along = (heat[a] - heat[b]) / base;
    const across = (heat[a] - heat[c] - along * x) / y;
    // Unlike a sum of squares, `hypot` does not underflow.
    const size = 2 * Math.hypot(along, across);
    if (size === 0) continue;
    const [toB, toC] = [(along / size) * y - (across / size) * x, (across / size) * base];
    sums[a] -= toB + toC;
    sums[b] += toB;
    sums[c] += toC;
  }
  return sums;
}

/** A bound on the largest distance: the longest of the paths that reach each vertex in the fewest edges. */
function longestWalk({ positions }: Surface, neighbours: SparseMatrix, sources: Int32Array): number {
  const walks = new Float64Array(positions.length / 3).fill(Infinity);
  for (const source of sources) walks[source] = 0;
  const queue = [...sources];
  for (const vertex of queue) {
    for (const other of groupAt(neighbours, vertex)) {
      if (walks[other] === Infinity) queue.push(other);
      const step = distance(vectorAt(positions, vertex), vectorAt(positions, other));
      walks[other] = Math.min(walks[other], walks[vertex] + step);
    }
  }
  return rangeOf(walks)[1];
}
