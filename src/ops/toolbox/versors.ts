/** Making and combining versors, in any signature. All tensors are `[..., blades]`, and `transform` applies them. */
import * as tf from '@tensorflow/tfjs';
import type { Algebra } from '../../algebra/algebra.js';
import { memoize } from '../../algebra/memoize.js';
import { principalAxes } from '../../algebra/metric.js';
import { constant, ifGreater, type Value } from '../../kernels/formula/value.js';
import { checkMultivectors } from '../checks.js';
import { geometricProduct } from '../products.js';
import { rowFunction } from '../row-function.js';
import { Arithmetic, onlyIfBelow } from './arithmetic.js';
import { exp } from './exp.js';
import { inverse } from './inverse.js';
import { sqrt } from './roots.js';

/** A square this much smaller than the squares of the coefficients is a rounding error. */
const NULL_SQUARE = 1e-6;

const reflection = memoize((algebra: Algebra) => {
  const a = new Arithmetic(algebra);
  return rowFunction({ normal: a.size, x: a.size }, (normal, x) => {
    const n = a.grade(normal, 1);
    const involuted = a.byGrade(x, (grade) => (-1) ** grade);
    return a.timesGrades(a.timesGrades(n, 1, involuted, undefined), undefined, n, 1).div(a.inner(n, n));
  });
});

/**
 * The mirror image n x̂ n⁻¹ of `x` in the hyperplane orthogonal to n, the vector part of `normal`. All multivectors are
 * `[..., blades]`. Moving them all by a versor moves the result.
 */
export function reflect(algebra: Algebra, normal: tf.Tensor, x: tf.Tensor): tf.Tensor {
  checkMultivectors('reflect', algebra, { normal, x });
  return reflection(algebra)('reflect', [normal, x])[0];
}

/** A vector orthogonal to the unit vector `u` and far from null. If it can be, its square has the same `sign`. */
function orthogonalTo(algebra: Algebra, u: Value, sign: Value): Value {
  const a = new Arithmetic(algebra);
  let [best, bestScore] = [u.mul(0), constant(0)];
  for (const { value, vector } of principalAxes(algebra.gram).filter(({ value }) => value !== 0)) {
    const coordinates = vector.map((entry) => entry / Math.sqrt(Math.abs(value)));
    const axis = constant(...algebra.blades.map(({ index, grade }) => (grade === 1 ? coordinates[index - 1] : 0)));
    const candidate = axis.sub(u.mul(a.inner(axis, u).mul(sign)));
    const square = a.inner(candidate, candidate).mul(sign);
    const score = ifGreater(square, 0.1, square.add(1), square.abs().div(square.abs().add(1)));
    [best, bestScore] = [ifGreater(score, bestScore, candidate, best), score.atLeast(bestScore)];
  }
  return best;
}

const between = memoize((algebra: Algebra) => {
  const a = new Arithmetic(algebra);
  const unit = (x: Value): Value => x.div(a.inner(x, x).abs().sqrt());
  return rowFunction({ from: a.size, to: a.size }, (from, to) => {
    const [u, v] = [from, to].map((x) => unit(a.grade(x, 1)));
    const sign = a.inner(u, u).sign();
    // This is u² + v u, written with the bisector so that nothing cancels when v is nearly −u.
    const bisector = u.add(v);
    const direct = a.scalar(a.inner(bisector, bisector).mul(0.5)).add(a.grade(a.timesGrades(bisector, 1, u, 1), 2));
    // Without a bisector: a mirror that keeps u, then the one that exchanges u and v.
    const detour = a.timesGrades(v.sub(u), 1, orthogonalTo(algebra, u, sign), 1);
    const noise = a.squaredSize(direct).add(NULL_SQUARE).mul(NULL_SQUARE);
    const rotor = unit(ifGreater(a.inner(direct, direct).abs(), noise, direct, detour).mul(sign));
    return onlyIfBelow(a.inner(v, v).mul(sign).neg(), 0, rotor);
  });
});

/**
 * The unit rotor that turns the direction of the vector `from` into that of `to`, within their plane. For opposite
 * vectors it picks a plane. A null vector, or a pair whose squares differ in sign, gives NaN. All multivectors are
 * `[..., blades]`. Moving them all by a versor moves the result.
 */
export function rotorBetween(algebra: Algebra, from: tf.Tensor, to: tf.Tensor): tf.Tensor {
  checkMultivectors('rotorBetween', algebra, { from, to });
  return between(algebra)('rotorBetween', [from, to])[0];
}

const generator = memoize((algebra: Algebra) => {
  const a = new Arithmetic(algebra);
  return rowFunction({ plane: a.size, angle: 1 }, (plane, angle) => {
    const bivector = a.grade(plane, 2);
    const square = a.inner(bivector, bivector).abs();
    const length = ifGreater(square, a.squaredSize(bivector).mul(NULL_SQUARE), square, 1).sqrt();
    return bivector.mul(angle.mul(-0.5).div(length));
  });
});

/**
 * exp(−angle · B / 2), where B is the bivector part of `plane`, scaled to norm 1. With Euclidean generators, `e12`
 * turns e1 towards e2. For a boost the angle is the rapidity. A null plane, which makes a translation, keeps its scale.
 * All multivectors are `[..., blades]`. Moving them all by a versor moves the result.
 *
 * @param angle In radians: a number, or `[..., 1]`
 */
export function rotorFromPlane(algebra: Algebra, plane: tf.Tensor, angle: tf.Tensor | number): tf.Tensor {
  checkMultivectors('rotorFromPlane', algebra, { plane });
  return tf.tidy(() => {
    const angles = typeof angle === 'number' ? tf.tensor1d([angle]) : angle;
    return exp(algebra, generator(algebra)('rotorFromPlane', [plane, angles])[0]);
  });
}

/**
 * The versor that moves by the first of `versors`, then by the second, and so on: their product from right to left. All
 * multivectors are `[..., blades]`. Moving them all by a versor moves the result.
 */
export function composeVersors(algebra: Algebra, ...versors: tf.Tensor[]): tf.Tensor {
  checkMultivectors('composeVersors', algebra, Object.fromEntries(versors.map((x, i) => [`versor ${i + 1}`, x])));
  if (versors.length === 0) throw new Error('composeVersors: got no versors. Pass one or more after the algebra.');
  return tf.tidy(() => tf.clone(versors.reduce((earlier, later) => geometricProduct(algebra, later, earlier))));
}

const reversal = memoize((algebra: Algebra) => {
  const a = new Arithmetic(algebra);
  return rowFunction({ versor: a.size }, (versor) => a.reverse(versor).div(a.inner(versor, versor)));
});

/**
 * ṽ / ⟨v, v⟩, which for a versor or a blade is the inverse, in one cheap kernel. It commutes with every versor. It
 * keeps the shape `[..., blades]`.
 */
export function versorInverse(algebra: Algebra, versor: tf.Tensor): tf.Tensor {
  checkMultivectors('versorInverse', algebra, { versor });
  return reversal(algebra)('versorInverse', [versor])[0];
}

const positiveSquare = memoize((algebra: Algebra) => {
  const a = new Arithmetic(algebra);
  return rowFunction({ x: a.size }, (x) => {
    const square = a.times(a.reverse(x), x);
    return square.mul(ifGreater(0, square.pick(0), -1, 1));
  });
});

/**
 * x (±x̃ x)^(−½), whose product with its reverse is ±1. Up to five dimensions, that turns an even or an odd multivector
 * into a unit versor. It commutes with every versor. It keeps the shape `[..., blades]`.
 */
export function normalizeVersor(algebra: Algebra, x: tf.Tensor): tf.Tensor {
  checkMultivectors('normalizeVersor', algebra, { x });
  return tf.tidy(() => {
    const [square] = positiveSquare(algebra)('normalizeVersor', [x]);
    return geometricProduct(algebra, x, inverse(algebra, sqrt(algebra, square)));
  });
}
