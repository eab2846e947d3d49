import * as tf from '@tensorflow/tfjs';
import { Operation } from './operation.js';
import { sparseRowsPortable } from './portable/sparse-rows.js';
import { transposeMatrix, type SparseMatrix } from './sparse-matrix.js';

/**
 * A sparse matrix times an ordinary tensor `[columns, ...]`. Gathering rows, and summing or averaging segments, are all
 * this, and each is the others' gradient. Every row of the result is summed in a fixed order, so no atomics are needed.
 */
export const sparseRows: Operation<SparseMatrix> = new Operation({
  name: 'CliffordSparseRows',
  shapes: ([x], { rows }) => [[rows, ...x.shape.slice(1)]],
  portable: sparseRowsPortable,
  gradient: ({ cotangents, spec }) => sparseRows.run(cotangents, transposeMatrix(spec)),
  saves: 'nothing',
});

/** The same along the middle axis of `[batch, columns, features]`, where it pads grids and picks Fourier modes. */
export const sparseRowsOfEach: Operation<SparseMatrix> = new Operation({
  name: 'CliffordSparseRowsOfEach',
  shapes: ([x], { rows }) => [x.shape.with(1, rows)],
  portable: ([x], matrix) => {
    const [y] = sparseRowsPortable([tf.transpose(x, [1, 0, 2])], matrix);
    return [tf.transpose(tf.reshape(y, [matrix.rows, x.shape[0], -1]), [1, 0, 2])];
  },
  gradient: ({ cotangents, spec }) => sparseRowsOfEach.run(cotangents, transposeMatrix(spec)),
  saves: 'nothing',
});
