/** Principal square roots by the scaled iteration of Denman and Beavers, and the logarithms that follow from them. */
import * as tf from '@tensorflow/tfjs';
import type { Algebra } from '../../algebra/algebra.js';
import { memoize } from '../../algebra/memoize.js';
import { constant, ifGreater, type Value } from '../../kernels/formula/value.js';
import { withoutTape } from '../../kernels/tape.js';
import { checkMultivectors } from '../checks.js';
import { geometricProduct } from '../products.js';
import { rowFunction } from '../row-function.js';
import { Arithmetic, binaryScale, onlyIfBelow } from './arithmetic.js';
import { blade } from './blades.js';
import { fullTurn } from './full-turn.js';
import { inverse, wellConditionedInverse } from './inverse.js';
import { iteration } from './iteration.js';

/** An eigenvalue at an angle δ from the negative axis takes up to log₂(1/δ) + 4 steps. */
const STEPS = 16;
/** For a square root of a square root, whose eigenvalues have positive real parts. */
const STEPS_FROM_THE_RIGHT = 6;
/** How far the square of a root may be from x, relative to their sizes. */
const MAX_ERROR = 0.01;
/** Anything below the smallest normal float32 counts as zero. */
const SMALLEST = 2 ** -126;
/** By Horner's rule, atanh(z) / z = 1 + z² (1/3 + z² (1/5 + …)). Enough for eigenvalues of x that span 10⁶. */
const SERIES = Array.from({ length: 24 }, (_, i) => 1 / (2 * (23 - i) + 1));

const kernels = memoize((algebra: Algebra) => {
  const a = new Arithmetic(algebra);
  /** Scaling an element by this makes it as large as its inverse. */
  const balance = (x: Value, inverse: Value): Value =>
    a.squaredSize(inverse).sqrt().div(a.squaredSize(x).sqrt()).sqrt();
  const total = (x: Value): Value => x.abs().sum();
  return {
    // The plane of a full turn, and the signed factor that brings x near 1 (0 for x = 0) with its binary exponent.
    survey: rowFunction({ x: a.size }, (x) => {
      const { factor, exponent } = binaryScale(a.bound(x));
      const { plane, sign } = fullTurn(algebra, x.mul(factor));
      return [plane, ifGreater(SMALLEST, total(x), 0, factor.mul(sign)), exponent];
    }),
    reduce: rowFunction({ x: a.size, factor: 1 }, (x, factor) => ifGreater(factor.abs(), 0, x.mul(factor), a.one)),
    balance: rowFunction({ x: a.size, inverse: a.size }, balance),
    mean: rowFunction({ x: a.size, other: a.size, first: 1, second: 1 }, (x, other, first, second) => {
      const scale = first.mul(second).sqrt();
      return x.mul(scale.mul(0.5)).add(other.mul(constant(0.5).div(scale)));
    }),
    error: rowFunction({ y: a.size, x: a.size }, (y, x) => total(a.times(y, y).sub(x)).div(total(x).add(total(y)))),
    accept: rowFunction({ y: a.size, error: 1 }, (y, error) => onlyIfBelow(error, MAX_ERROR, y)),
    finishRoot: rowFunction({ root: a.size, plane: a.size, factor: 1 }, (root, plane, factor) => {
      const turned = ifGreater(0, factor, a.timesGrades(plane, 2, root, undefined), root);
      return turned.mul(ifGreater(factor.abs(), 0, constant(1).div(factor.abs().sqrt()), 0));
    }),
    // The series converges fastest where the eigenvalues lie around 1.
    centre: rowFunction({ y: a.size, inverse: a.size }, (y, inverse) => {
      const { factor, exponent } = binaryScale(balance(y, inverse).square().square());
      return [y.div(factor.sqrt().sqrt()).add(a.one), exponent];
    }),
    cayleyTransform: rowFunction({ inverse: a.size }, (inverse) => {
      const z = a.one.sub(inverse.mul(2));
      return [z, a.times(z, z)];
    }),
    series: iteration(algebra, {
      products: 1,
      fixedSize: a.size,
      next: (sum, square, coefficient) => a.times(square, sum).add(a.scalar(coefficient)),
    }),
    finishLog: rowFunction(
      { atanh: a.size, plane: a.size, factor: 1, exponent: 1, centring: 1 },
      (atanh, plane, factor, exponent, centring) => {
        const ofScales = a.scalar(centring.sub(exponent).mul(Math.LN2));
        return ifGreater(factor.abs(), 0, atanh.mul(8).add(ofScales).add(plane.mul(Math.PI)), NaN);
      },
    ),
  };
});

/**
 * The root y of `x` and its inverse z: from y = x and z = 1, each is replaced by its mean with the other's inverse. A
 * step takes about the square root of the condition number, so only the first ones need the thorough inverse.
 *
 * @param isRoot Whether `x` is a principal root itself
 */
function iterate(algebra: Algebra, x: tf.Tensor, isRoot = false): tf.Tensor[] {
  const { balance, mean, error, accept } = kernels(algebra);
  // The scales decide only how soon the root is reached, so they need no gradient.
  const scaleOf = (...pair: tf.Tensor[]): tf.Tensor => withoutTape(() => balance('sqrt', pair))[0];
  const [one, xInverse] = [blade(algebra, '1'), inverse(algebra, x)];
  const [first] = mean('sqrt', [x, one, scaleOf(x, xInverse), tf.ones([1])]);
  // Near x = −1 the first step cancels. Deriving z from y gives both the same rounding error, which then drops out.
  let [y, z] = [first, geometricProduct(algebra, xInverse, first)];
  for (let taken = 1; taken < (isRoot ? STEPS_FROM_THE_RIGHT : STEPS); taken++) {
    const previous = [y, z];
    const invert = taken === 1 && !isRoot ? inverse : wellConditionedInverse;
    [y, z] = tf.tidy(() => {
      const inverses = previous.map((part) => invert(algebra, part));
      const balances = previous.map((part, i) => scaleOf(part, inverses[i]));
      return previous.flatMap((part, i) => mean('sqrt', [part, inverses[1 - i], ...balances]));
    });
    tf.dispose(previous);
  }
  return [...accept('sqrt', [y, ...withoutTape(() => error('sqrt', [y, x]))]), z];
}

/**
 * The principal square root of multivectors `[..., blades]`: the one whose eigenvalues have positive real parts. That of
 * a motor does half of its motion. A row without one gives NaN. It commutes with every versor.
 */
export function sqrt(algebra: Algebra, x: tf.Tensor): tf.Tensor {
  checkMultivectors('sqrt', algebra, { x });
  const { survey, reduce, finishRoot } = kernels(algebra);
  return tf.tidy(() => {
    const [plane, factor] = withoutTape(() => survey('sqrt', [x]));
    const [reduced] = reduce('sqrt', [x, factor]);
    return finishRoot('sqrt', [iterate(algebra, reduced)[0], plane, factor])[0];
  });
}

/**
 * The principal logarithm of multivectors `[..., blades]`: the one whose eigenvalues have imaginary parts within ±π.
 * `exp` undoes it. A row without one gives NaN. It commutes with every versor.
 */
export function log(algebra: Algebra, x: tf.Tensor): tf.Tensor {
  checkMultivectors('log', algebra, { x });
  const { survey, reduce, centre, cayleyTransform, series, finishLog } = kernels(algebra);
  return tf.tidy(() => {
    const [plane, factor, exponent] = withoutTape(() => survey('log', [x]));
    const [reduced] = reduce('log', [x, factor]);
    // With the fourth root y and z = (y − 1) / (y + 1), log x = 8 atanh z.
    const [root] = iterate(algebra, reduced);
    const [shifted, centring] = centre('log', iterate(algebra, root, true));
    const [z, square] = cayleyTransform('log', [wellConditionedInverse(algebra, shifted)]);
    const atanh = geometricProduct(algebra, z, series(tf.zerosLike(z), square, SERIES));
    return finishLog('log', [atanh, plane, factor, exponent, centring])[0];
  });
}
