import { memoize } from '../algebra/memoize.js';

/** In compressed rows: those of row `r` are the entries from `starts[r]` up to `starts[r + 1]`. */
export interface SparseMatrix {
  readonly rows: number;
  readonly columns: number;
  readonly starts: Int32Array;
  readonly indices: Int32Array;
  readonly weights: Float32Array;
}

/** Entries in any order. They must lie inside the matrix. */
export interface Entries {
  readonly row: ArrayLike<number>;
  readonly column: ArrayLike<number>;
  readonly weight: ArrayLike<number>;
}

export function sparseMatrix(rows: number, columns: number, { row, column, weight }: Entries): SparseMatrix {
  const starts = new Int32Array(rows + 1);
  for (let n = 0; n < row.length; n++) starts[row[n] + 1]++;
  for (let r = 0; r < rows; r++) starts[r + 1] += starts[r];
  const [next, indices, weights] = [starts.slice(), new Int32Array(row.length), new Float32Array(row.length)];
  for (let n = 0; n < row.length; n++) {
    const at = next[row[n]]++;
    indices[at] = column[n];
    weights[at] = weight[n];
  }
  return { rows, columns, starts, indices, weights };
}

export const transposeMatrix = memoize(({ rows, columns, starts, indices, weights }: SparseMatrix) => {
  const column = new Int32Array(indices.length);
  for (let r = 0; r < rows; r++) for (let n = starts[r]; n < starts[r + 1]; n++) column[n] = r;
  return sparseMatrix(columns, rows, { row: indices, column, weight: weights });
});
