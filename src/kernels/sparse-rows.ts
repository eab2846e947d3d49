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
