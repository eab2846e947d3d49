/** A direct solver in float64 for a weighted graph Laplacian plus a positive diagonal. */
import { counting } from '../../src/ops/graphs/indices.js';
import { FormatError } from '../../src/io/stored-array.js';
import { placesIn } from './surface.js';
import { groupAt, groupBy } from './topology.js';

/** 12 bytes each. A surface of a million vertices needs a quarter of this. */
const MAX_ENTRIES = 300_000_000;

/** Edge `e` adds `weights[e] · (x[from[e]] − x[to[e]])²` to the Laplacian's quadratic form. Edges may repeat. */
export interface WeightedEdges {
  readonly from: Int32Array;
  readonly to: Int32Array;
  readonly weights: Float64Array;
}

/** Factors as L D Lᵀ, row by row. The pattern of L is found once, and serves every system on the same edges. */
export class LaplacianSolver {
  /** The ends of each edge, by their places in the order of elimination. */
  private readonly earlier: Int32Array;
  private readonly edgesByLater: ReturnType<typeof groupBy>;
  /** The elimination tree. */
  private readonly parents: Int32Array;
  /** L in compressed columns, without its diagonal of ones. */
  private readonly starts: Int32Array;
  private readonly rows: Int32Array;
  private readonly values: Float64Array;

  /** @param order The vertices in the order of their elimination */
  constructor(
    private readonly edges: WeightedEdges,
    private readonly order: Int32Array,
  ) {
    const count = order.length;
    const places = placesIn(order, count);
    const ends = (choose: (a: number, b: number) => number): Int32Array =>
      edges.from.map((from, edge) => choose(places[from], places[edges.to[edge]]));
    this.earlier = ends(Math.min);
    this.edgesByLater = groupBy(ends(Math.max), count);

    const [parents, starts, seenIn] = [new Int32Array(count).fill(-1), new Int32Array(count + 1), counting(count)];
    let entries = 0;
    for (let row = 0; row < count; row++) {
      for (const edge of groupAt(this.edgesByLater, row)) {
        for (let column = this.earlier[edge]; seenIn[column] !== row; column = parents[column]) {
          if (parents[column] < 0) parents[column] = row;
          seenIn[column] = row;
          starts[column + 1]++;
          entries++;
        }
      }
      if (entries > MAX_ENTRIES) {
        throw new FormatError(
          'The mesh is too large, or too tangled, to compute distances on. Remesh it more coarsely.',
        );
      }
    }
    for (let column = 0; column < count; column++) starts[column + 1] += starts[column];
    [this.parents, this.starts] = [parents, starts];
    [this.rows, this.values] = [new Int32Array(entries), new Float64Array(entries)];
  }

  /** The x for which (Laplacian + diag(`shifts`)) x = `rightSide`. */
  solve(shifts: Float64Array, rightSide: Float64Array): Float64Array {
    const { order, starts, rows, values } = this;
    const pivots = this.factor(shifts);
    const x = Float64Array.from(order, (vertex) => rightSide[vertex]);
    for (let column = 0; column < x.length; column++) {
      for (let n = starts[column]; n < starts[column + 1]; n++) x[rows[n]] -= values[n] * x[column];
    }
    const solution = new Float64Array(x.length);
    for (let column = x.length - 1; column >= 0; column--) {
      x[column] /= pivots[column];
      for (let n = starts[column]; n < starts[column + 1]; n++) x[column] -= values[n] * x[rows[n]];
      solution[order[column]] = x[column];
    }
    return solution;
  }

  /** Fills L, and returns D. */
  private factor(shifts: Float64Array): Float64Array {
    const { order, earlier, parents, starts, rows, values } = this;
    const { from, to, weights } = this.edges;
    const count = order.length;
    const diagonal = shifts.slice();
    weights.forEach((weight, edge) => {
      if (from[edge] === to[edge]) return;
      diagonal[from[edge]] += weight;
      diagonal[to[edge]] += weight;
    });

    const [pivots, dense] = [new Float64Array(count), new Float64Array(count)];
    const [ends, seenIn, pattern] = [starts.slice(), counting(count), new Int32Array(count)];
    for (let row = 0; row < count; row++) {
      // The columns of this row are paths up the tree. They fill `pattern` from its end, each before its ancestors.
      let top = count;
      for (const edge of groupAt(this.edgesByLater, row)) {
        if (earlier[edge] === row) continue;
        dense[earlier[edge]] -= weights[edge];
        let steps = 0;
        for (let column = earlier[edge]; seenIn[column] !== row; column = parents[column]) {
          seenIn[column] = row;
          pattern[steps++] = column;
        }
        while (steps > 0) pattern[--top] = pattern[--steps];
      }
      let pivot = diagonal[order[row]];
      for (; top < count; top++) {
        const column = pattern[top];
        const value = dense[column];
        const end = ends[column]++;
        dense[column] = 0;
        for (let n = starts[column]; n < end; n++) dense[rows[n]] -= values[n] * value;
        rows[end] = row;
        values[end] = value / pivots[column];
        pivot -= values[end] * value;
      }
      pivots[row] = pivot;
    }
    return pivots;
  }
}
