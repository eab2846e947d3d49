/** Principal square roots by the scaled iteration of Denman and Beavers, and the logarithms that follow from them. */
import * as tf from '@tensorflow/tfjs';
import type { Algebra } from '../../algebra/algebra.js';
import { memoize } from '../../algebra/memoize.js';
import { concatenate, constant, ifGreater, type Value } from '../../kernels/formula/value.js';
import { checkMultivectors } from '../checks.js';
import { rowFunction } from '../row-function.js';
import { Arithmetic, binaryScale, onlyIfBelow } from './arithmetic.js';
import { fullTurn } from './full-turn.js';
import { inverse, wellConditionedInverse } from './inverse.js';
import { iteration } from './iteration.js';

/** An eigenvalue at an angle δ from the negative axis takes up to log₂(1/δ) + 4 steps. */
const STEPS = 16;
/** For a square root of a square root, whose eigenvalues have positive real parts. */
const STEPS_FROM_THE_RIGHT = 6;
/** How far the square of a root may be from x, relative to their sizes. */
const MAX_ERROR = 0.01;
/** By Horner's rule, atanh(z) / z = 1 + z² (1/3 + z² (1/5 + …)). Enough for eigenvalues of x that span 10⁶. */
const SERIES = Array.from({ length: 24 }, (_, i) => 1 / (2 * (23 - i) + 1));

const kernels = memoize((algebra: Algebra) => {
  const a = new Arithmetic(algebra);
  const halves = (pair: Value): Value[] =>
    [0, a.size].map((start) => pair.pick(...algebra.blades.map(({ index }) => start + index)));
  /** Scaling an element by this makes it as large as its inverse. */
  const balance = (x: Value, inverse: Value): Value =>
    a.squaredSize(inverse).sqrt().div(a.squaredSize(x).sqrt()).sqrt();
  const total = (x: Value): Value => x.abs().sum();
  return {
    reduce: rowFunction({ x: a.size }, (x) => {
      const { factor, exponent } = binaryScale(a.bound(x));
      const turn = fullTurn(algebra, x.mul(factor));
      const isZero = ifGreater(total(x), 0, 0, 1);
      return [ifGreater(isZero, 0, a.one, turn.rest), turn.plane, concatenate(factor, exponent, isZero)];
    }),
    // Near x = −1 the first step cancels. Deriving z from y gives both the same rounding error, which then drops out.
    start: rowFunction({ x: a.size, inverse: a.size }, (x, inverse) => {
      const scale = balance(x, inverse).sqrt();
      const y = x.mul(scale).add(a.one.div(scale)).mul(0.5);
      return concatenate(y, a.times(inverse, y));
    }),
    // y tends to the root and z to its inverse.
    step: rowFunction({ pair: 2 * a.size, inverses: 2 * a.size }, (pair, inverses) => {
      const [[y, z], [yInverse, zInverse]] = [halves(pair), halves(inverses)];
      const scale = balance(y, yInverse).mul(balance(z, zInverse)).sqrt();
      return pair.mul(scale.mul(0.5)).add(concatenate(zInverse, yInverse).mul(constant(0.5).div(scale)));
    }),
    accept: rowFunction({ pair: 2 * a.size, x: a.size }, (pair, x) => {
      const [y] = halves(pair);
      return onlyIfBelow(total(a.times(y, y).sub(x)), total(x).add(total(y)).mul(MAX_ERROR), y);
    }),
    finishRoot: rowFunction({ root: a.size, plane: a.size, scales: 3 }, (root, plane, scales) => {
      const turned = ifGreater(total(plane), 0, a.times(plane, root), root);
      return ifGreater(scales.pick(2), 0, 0, turned.div(scales.pick(0).sqrt()));
    }),
    // The series converges fastest where the eigenvalues lie around 1.
    centre: rowFunction({ pair: 2 * a.size, y: a.size }, (pair, y) => {
      const { factor, exponent } = binaryScale(balance(y, halves(pair)[1]).square().square());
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
      { z: a.size, sum: a.size, plane: a.size, scales: 3, centring: 1 },
      (z, sum, plane, scales, centring) => {
        const ofScales = a.scalar(centring.sub(scales.pick(1)).mul(Math.LN2));
        return onlyIfBelow(scales.pick(2), 1, a.times(z, sum).mul(8).add(ofScales).add(plane.mul(Math.PI)));
      },
    ),
  };
});

/**
 * The root of `x`, and the pair `[..., 2 · blades]` of that root and its inverse. Each step takes about the square root
 * of the condition number, so only the first two need the thorough inverse, or the first one if x is a root itself.
 */
function iterate(algebra: Algebra, x: tf.Tensor, isRoot = false): { root: tf.Tensor; pair: tf.Tensor } {
  const { start, step, accept } = kernels(algebra);
  const invert = (y: tf.Tensor, taken: number): tf.Tensor =>
    (taken < (isRoot ? 1 : 2) ? inverse : wellConditionedInverse)(algebra, y);
  let [pair] = start('sqrt', [x, invert(x, 0)]);
  for (let taken = 1; taken < (isRoot ? STEPS_FROM_THE_RIGHT : STEPS); taken++) {
    const previous = pair;
    pair = tf.tidy(() => {
      const inverses = invert(tf.reshape(previous, [2 * (x.size / algebra.bladeCount), algebra.bladeCount]), taken);
      return step('sqrt', [previous, tf.reshape(inverses, previous.shape)])[0];
    });
    previous.dispose();
  }
  return { root: accept('sqrt', [pair, x])[0], pair };
}

/**
 * The principal square root of multivectors `[..., blades]`: the one whose eigenvalues have positive real parts. That of
 * a motor does half of its motion. A row without one gives NaN. It commutes with every versor.
 */
export function sqrt(algebra: Algebra, x: tf.Tensor): tf.Tensor {
  checkMultivectors('sqrt', algebra, { x });
  const { reduce, finishRoot } = kernels(algebra);
  return tf.tidy(() => {
    const [reduced, plane, scales] = reduce('sqrt', [x]);
    return finishRoot('sqrt', [iterate(algebra, reduced).root, plane, scales])[0];
  });
}

/**
 * The principal logarithm of multivectors `[..., blades]`: the one whose eigenvalues have imaginary parts within ±π.
 * `exp` undoes it. A row without one gives NaN. It commutes with every versor.
 */
export function log(algebra: Algebra, x: tf.Tensor): tf.Tensor {
  checkMultivectors('log', algebra, { x });
  const { reduce, centre, cayleyTransform, series, finishLog } = kernels(algebra);
  return tf.tidy(() => {
    const [reduced, plane, scales] = reduce('log', [x]);
    // With the fourth root y and z = (y − 1) / (y + 1), log x = 8 atanh z.
    const { root, pair } = iterate(algebra, iterate(algebra, reduced).root, true);
    const [shifted, centring] = centre('log', [pair, root]);
    const [z, square] = cayleyTransform('log', [wellConditionedInverse(algebra, shifted)]);
    return finishLog('log', [z, series(tf.zerosLike(z), square, SERIES), plane, scales, centring])[0];
  });
}
