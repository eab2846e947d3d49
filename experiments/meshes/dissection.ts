import type { SparseMatrix } from '../../src/kernels/sparse-matrix.js';
import { counting } from '../../src/ops/graphs/indices.js';
import { rangeOf } from './surface.js';

const SMALLEST_CUT = 16;

/**
 * An order of elimination that keeps a Cholesky factor sparse. The vertices are halved across their longest extent,
 * and those along the cut come after both halves, which are ordered in the same way.
 */
export function nestedDissection(positions: Float64Array, { starts, indices }: SparseMatrix): Int32Array {
  const order = counting(positions.length / 3);
  const lastCut = new Int32Array(order.length);
  const keys = new Float64Array(order.length);
  let cuts = 0;

  function dissect(range: Int32Array): void {
    if (range.length < SMALLEST_CUT) return;
    const fillKeys = (axis: number): Float64Array => {
      for (let at = 0; at < range.length; at++) keys[at] = positions[3 * range[at] + axis];
      return keys.subarray(0, range.length);
    };
    const extents = [0, 1, 2].map((axis) => rangeOf(fillKeys(axis))).map(([least, most]) => most - least);
    const axis = extents.indexOf(Math.max(...extents));
    range.sort((a, b) => positions[3 * a + axis] - positions[3 * b + axis]);

    const [cut, half] = [++cuts, range.length >> 1];
    for (let at = 0; at < half; at++) lastCut[range[at]] = cut;
    const [far, separator]: number[][] = [[], []];
    for (const vertex of range.subarray(half)) {
      let touches = false;
      for (let n = starts[vertex]; n < starts[vertex + 1] && !touches; n++) touches = lastCut[indices[n]] === cut;
      (touches ? separator : far).push(vertex);
    }
    range.set(far, half);
    range.set(separator, half + far.length);
    dissect(range.subarray(0, half));
    dissect(range.subarray(half, half + far.length));
  }

  dissect(order);
  return order;
}
