/** Indices are checked and sorted on the host, so that kernels need neither bounds checks nor atomics. */
import * as tf from '@tensorflow/tfjs';
import { sparseMatrix, transposeMatrix, type SparseMatrix } from '../../kernels/sparse-matrix.js';

/** Whole numbers. On WebGPU, a tensor must have been made from an array, and not computed on the device. */
export type Indices = tf.Tensor | readonly number[] | Int32Array;

/** The values of `indices`, which must lie from `least` to `count` − 1. */
export function readIndices(who: string, name: string, indices: Indices, count: number, least = 0): Int32Array {
  const values: unknown = indices instanceof tf.Tensor ? indices.dataSync() : indices;
  if (!Array.isArray(values) && !(values instanceof Int32Array) && !(values instanceof Float32Array)) {
    throw new Error(`${who}: ${name} must be an int32 tensor or an array of whole numbers.`);
  }
  const list = values as ArrayLike<number>;
  for (let n = 0; n < list.length; n++) {
    if (Number.isInteger(list[n]) && list[n] >= least && list[n] < count) continue;
    const remedy = count > 0 ? `Use whole numbers from ${least} to ${count - 1}.` : 'There is nothing to point to.';
    throw new Error(`${who}: entry ${n} of ${name} is ${list[n]}, which is out of range. ${remedy}`);
  }
  return Int32Array.from(list);
}

export function counting(length: number): Int32Array {
  const numbers = new Int32Array(length);
  for (let n = 0; n < length; n++) numbers[n] = n;
  return numbers;
}

/** Row `n` is row `indices[n]` of the input, less row `subtracted[n]` if that is given. */
export function gathering(count: number, indices: Int32Array, subtracted?: Int32Array): SparseMatrix {
  const [rows, terms] = [indices.length, subtracted ? 2 : 1];
  const [row, column, weight] = [
    new Int32Array(terms * rows),
    new Int32Array(terms * rows),
    new Float32Array(terms * rows),
  ];
  [indices, ...(subtracted ? [subtracted] : [])].forEach((sources, term) => {
    row.set(counting(rows), term * rows);
    column.set(sources, term * rows);
    weight.fill(1 - 2 * term, term * rows);
  });
  return sparseMatrix(rows, count, { row, column, weight });
}

/** Row `n` is row `indices[n]` of the input, or zeros where that is negative. */
export function picking(count: number, indices: Int32Array): SparseMatrix {
  return transposeMatrix(aggregating(count, indices, 'sum'));
}

/** Row `s` is the sum or the mean of the rows whose id is `s`. Those with a negative id are left out. */
export function aggregating(count: number, ids: Int32Array, kind: 'sum' | 'mean'): SparseMatrix {
  const column = counting(ids.length).filter((n) => ids[n] >= 0);
  const matrix = sparseMatrix(count, ids.length, {
    row: column.map((n) => ids[n]),
    column,
    weight: new Float32Array(column.length).fill(1),
  });
  const { starts, weights } = matrix;
  for (let s = 0; s < count && kind === 'mean'; s++)
    weights.fill(1 / (starts[s + 1] - starts[s]), starts[s], starts[s + 1]);
  return matrix;
}
