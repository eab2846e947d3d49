/** Bilinear operations on multivectors `[..., blades]`. Leading axes broadcast. */
import type * as tf from '@tensorflow/tfjs';
import type { Algebra } from '../algebra/algebra.js';
import { gradeInvolution, reversion } from '../algebra/maps.js';
import { memoize } from '../algebra/memoize.js';
import { pointBlades } from '../algebra/points.js';
import {
  antiproductTable,
  commutatorTable,
  innerTable,
  invariantInnerTable,
  joinTable,
  leftContractionTable,
  outerTable,
  regressiveTable,
  rightContractionTable,
  scalarTable,
} from '../algebra/products.js';
import { SparseTable } from '../algebra/table.js';
import { ifGreater, product } from '../kernels/formula/value.js';
import { checkMultivectors } from './checks.js';
import { rowFunction } from './row-function.js';

const contraction = memoize((table: SparseTable) =>
  rowFunction({ x: table.shape[0], y: table.shape[1] }, (x, y) => product(table, x, y)),
);

/**
 * The einsum `'ijk,...i,...j->...k'` over a sparse table, such as `algebra.cayley` or one of your own. Each table gets
 * its own kernel on first use, so make a table once and keep it. It maps `[..., i]` and `[..., j]` to `[..., k]`, and
 * is equivariant if the table is.
 */
export function contract(table: SparseTable, x: tf.Tensor, y: tf.Tensor): tf.Tensor {
  if (!(table instanceof SparseTable)) {
    throw new Error(
      'contract: the first argument must be a SparseTable, such as algebra.cayley, ' +
        'new SparseTable(shape, terms) or SparseTable.fromDense(array).',
    );
  }
  return contraction(table)('contract', [x, y])[0];
}

type Product = (algebra: Algebra, x: tf.Tensor, y: tf.Tensor) => tf.Tensor;

function productOf(who: string, table: (algebra: Algebra) => SparseTable): Product {
  return (algebra, x, y) => {
    checkMultivectors(who, algebra, { x, y });
    return contraction(table(algebra))(who, [x, y])[0];
  };
}

/** The geometric product x y. It commutes with every versor. All are `[..., blades]`, and broadcast. */
export const geometricProduct = productOf('geometricProduct', (algebra) => algebra.cayley);

/**
 * The outer product x ∧ y, which in PGA is the meet. It commutes with every versor. All are `[..., blades]`, and
 * broadcast.
 */
export const outerProduct = productOf('outerProduct', outerTable);

/**
 * x · y: of the product of grades r and s, the grade |r − s|, for scalars too. It commutes with every versor. All are
 * `[..., blades]`, and broadcast.
 */
export const innerProduct = productOf('innerProduct', innerTable);

/**
 * x ⌋ y: of the product of grades r and s, the grade s − r. It commutes with every versor. All are `[..., blades]`, and
 * broadcast.
 */
export const leftContraction = productOf('leftContraction', leftContractionTable);

/**
 * x ⌊ y: of the product of grades r and s, the grade r − s. It commutes with every versor. All are `[..., blades]`, and
 * broadcast.
 */
export const rightContraction = productOf('rightContraction', rightContractionTable);

/** (x y − y x) / 2. It commutes with every versor. All are `[..., blades]`, and broadcast. */
export const commutatorProduct = productOf('commutatorProduct', commutatorTable);

/**
 * x ∨ y = undual(dual(x) ∧ dual(y)), which in PGA is the join. It needs no metric, and the pseudoscalar is its
 * identity. It commutes with even versors, and changes sign in a mirror. All are `[..., blades]`, and broadcast.
 */
export const regressiveProduct = productOf('regressiveProduct', regressiveTable);

/**
 * The geometric antiproduct, undual(dual(x) dual(y)). It commutes with the motions that `dual` commutes with. All are
 * `[..., blades]`, and broadcast.
 */
export const antiproduct = productOf('antiproduct', antiproductTable);

/** The scalar part of x y, `[..., 1]`. No versor changes it. */
export const scalarProduct = productOf('scalarProduct', scalarTable);

/** The scalar part of reverse(x) y, `[..., 1]`. No unit versor changes it. */
export const invariantInnerProduct = productOf('invariantInnerProduct', invariantInnerTable);

const join = memoize((algebra: Algebra) => {
  const points = pointBlades(algebra);
  if (!points) throw new Error(`equivariantJoin: ${algebra.toString()} is not projective. Use an algebra such as PGA.`);
  const size = algebra.bladeCount;
  return rowFunction({ x: size, y: size, reference: size }, (x, y, reference) =>
    product(joinTable(algebra), x, y).mul(reference.pick(points.weight)),
  );
});

/**
 * The join x ∨ y in a projective algebra, times the e123 component of `reference`. Each of the two changes sign in a
 * mirror, so their product commutes with every versor. All are `[..., blades]`, and broadcast.
 */
export function equivariantJoin(algebra: Algebra, x: tf.Tensor, y: tf.Tensor, reference: tf.Tensor): tf.Tensor {
  checkMultivectors('equivariantJoin', algebra, { x, y, reference });
  return join(algebra)('equivariantJoin', [x, y, reference])[0];
}

const sandwich = memoize((algebra: Algebra) =>
  rowFunction({ versor: algebra.bladeCount, x: algebra.bladeCount }, (versor, x) => {
    const [even, odd] = [0, 1].map((parity) => versor.scale(algebra.blades.map((b) => Number(b.grade % 2 === parity))));
    // Each row has its own parity: that of its larger part, since the other is zero but for rounding.
    const moved = ifGreater(odd.square().sum(), even.square().sum(), x.map(gradeInvolution(algebra)), x);
    const half = product(algebra.cayley, versor, moved);
    const squaredNorm = product(invariantInnerTable(algebra), versor, versor);
    return product(algebra.cayley, half, versor.map(reversion(algebra))).div(squaredNorm);
  }),
);

/**
 * Moves `x` by a versor v: v x v⁻¹, with the odd grades of `x` negated when v is odd, as a reflection is. All
 * multivectors are `[..., blades]`. Moving them all by a versor moves the result.
 */
export function transform(algebra: Algebra, versor: tf.Tensor, x: tf.Tensor): tf.Tensor {
  checkMultivectors('transform', algebra, { versor, x });
  return sandwich(algebra)('transform', [versor, x])[0];
}
