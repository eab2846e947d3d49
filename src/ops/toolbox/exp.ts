/** The exponential by scaling and squaring. Each row is halved, and squared again, only as often as it needs. */
import * as tf from '@tensorflow/tfjs';
import type { Algebra } from '../../algebra/algebra.js';
import { memoize } from '../../algebra/memoize.js';
import { constant, ifGreater } from '../../kernels/formula/value.js';
import { checkMultivectors } from '../checks.js';
import { rowFunction } from '../row-function.js';
import { Arithmetic, onlyIfBelow } from './arithmetic.js';
import { iteration } from './iteration.js';

/** Enough for angles of 10⁶, which float32 itself holds only to a tenth of a radian. */
const MAX_HALVINGS = 20;
/** The degree of the Taylor series, for eigenvalues of at most 1. */
const DEGREE = 13;

const HALVINGS = Array.from({ length: MAX_HALVINGS }, (_, i) => i);
/** By Horner's rule, eˣ − 1 = x (1 + x/2 (1 + x/3 (…))). */
const RECIPROCALS = Array.from({ length: DEGREE - 1 }, (_, i) => 1 / (DEGREE - 1 - i));

const kernels = memoize((algebra: Algebra) => {
  const a = new Arithmetic(algebra);
  return {
    reduce: rowFunction({ x: a.size }, (x) => {
      const half = a.byGrade(x, (grade) => (grade === 0 ? 0 : 0.5));
      // Judging by the square leaves a long translation as it is, since the series ends at once for it.
      const needed = ifGreater(a.bound(a.times(half, half)), constant(...HALVINGS.map((i) => 4 ** i)), 1, 0);
      const factor = constant(1).sub(needed.scale(HALVINGS.map((i) => 2 ** -(i + 1))).sum());
      const small = half.mul(factor);
      return [small, small.div(DEGREE), needed.sum()];
    }),
    series: iteration(algebra, {
      products: 1,
      fixedSize: a.size,
      next: (sum, x, reciprocal) => x.add(a.times(x, sum)).mul(reciprocal),
    }),
    // The state is u = eˣ − 1, whose small values would round away in a sum with 1.
    square: iteration(algebra, {
      products: 1,
      fixedSize: 1,
      next: (u, halvings, done) => ifGreater(halvings, done, u.mul(2).add(a.times(u, u)), u),
    }),
    // The scalar part commutes with the rest. It joins before the last squaring, where it can still offset an overflow.
    finish: rowFunction({ u: a.size, x: a.size, halvings: 1 }, (u, x, halvings) => {
      const root = a.one.add(u).mul(x.pick(0).mul(0.5).exp());
      return onlyIfBelow(halvings, MAX_HALVINGS, a.times(root, root));
    }),
  };
});

/** 1 + x + x²/2 + … for any multivector `[..., blades]`. A bivector gives a rotor. It commutes with every versor. */
export function exp(algebra: Algebra, x: tf.Tensor): tf.Tensor {
  checkMultivectors('exp', algebra, { x });
  const { reduce, series, square, finish } = kernels(algebra);
  return tf.tidy(() => {
    const [small, lastTerm, halvings] = reduce('exp', [x]);
    const u = square(series(lastTerm, small, RECIPROCALS), halvings, HALVINGS);
    return finish('exp', [u, x, halvings])[0];
  });
}
