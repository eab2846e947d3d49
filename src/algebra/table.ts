import { memoize } from './memoize.js';

/** One non-zero entry of a {@link SparseTable}: `result[out] += coefficient · x[left] · y[right]`. */
export interface Term {
  readonly left: number;
  readonly right: number;
  readonly out: number;
  readonly coefficient: number;
}

/** The sizes of a table's three axes: left factor, right factor, result. */
export type TableShape = readonly [left: number, right: number, out: number];

const AXES = ['left', 'right', 'out'] as const;

/** The immutable, sparse tensor `T[i, j, k]` of a bilinear map, such as the Cayley table of an algebra. */
export class SparseTable {
  readonly shape: TableShape;
  /** The non-zero entries. Entries at the same position add up. */
  readonly terms: readonly Term[];

  constructor(shape: TableShape, terms: readonly Term[]) {
    if (shape.length !== 3 || !shape.every((size) => Number.isInteger(size) && size > 0)) {
      throw new Error(
        `SparseTable: the shape must be three positive integers [left, right, out], got [${shape.join()}].`,
      );
    }
    terms.forEach((term, position) => checkTerm(term, position, shape));
    this.shape = Object.freeze([...shape]);
    this.terms = Object.freeze(
      terms
        .filter((term) => term.coefficient !== 0)
        .map(({ left, right, out, coefficient }) => Object.freeze({ left, right, out, coefficient })),
    );
  }

  /** Keeps the non-zero entries of a nested array `dense[left][right][out]`. */
  static fromDense(dense: readonly (readonly (readonly number[])[])[]): SparseTable {
    const shape = [dense.length, dense[0]?.length ?? 0, dense[0]?.[0]?.length ?? 0] as const;
    if (dense.some((plane) => plane.length !== shape[1] || plane.some((line) => line.length !== shape[2]))) {
      throw new Error(`SparseTable.fromDense: the array is ragged. Every row must fit the shape [${shape.join()}].`);
    }
    const terms = dense.flatMap((plane, left) =>
      plane.flatMap((line, right) =>
        line.flatMap((coefficient, out) => (coefficient === 0 ? [] : [{ left, right, out, coefficient }])),
      ),
    );
    return new SparseTable(shape, terms);
  }

  /** The nested array `dense[left][right][out]`, ready for `tf.tensor3d`. */
  toDense(): number[][][] {
    const [lefts, rights, outs] = this.shape;
    const dense = Array.from({ length: lefts }, () =>
      Array.from({ length: rights }, () => new Array<number>(outs).fill(0)),
    );
    for (const { left, right, out, coefficient } of this.terms) dense[left][right][out] += coefficient;
    return dense;
  }
}

function checkTerm(term: Term, position: number, shape: TableShape): void {
  AXES.forEach((axis, i) => {
    if (!Number.isInteger(term[axis]) || term[axis] < 0 || term[axis] >= shape[i]) {
      throw new Error(
        `SparseTable: term ${position} has ${axis} = ${term[axis]}. Use an integer from 0 to ${shape[i] - 1}.`,
      );
    }
  });
  if (!Number.isFinite(Math.fround(term.coefficient))) {
    throw new Error(`SparseTable: term ${position} has the coefficient ${term.coefficient}. Use a finite float32.`);
  }
}

/** From the cotangent of a product and its right factor, to the gradient of its left factor. */
export const leftGradient = memoize(({ shape, terms }: SparseTable) => {
  const permuted = terms.map((term) => ({ ...term, left: term.out, out: term.left }));
  return new SparseTable([shape[2], shape[1], shape[0]], permuted);
});

/** From the left factor and the cotangent, to the gradient of the right factor. */
export const rightGradient = memoize(({ shape, terms }: SparseTable) => {
  const permuted = terms.map((term) => ({ ...term, right: term.out, out: term.right }));
  return new SparseTable([shape[0], shape[2], shape[1]], permuted);
});
