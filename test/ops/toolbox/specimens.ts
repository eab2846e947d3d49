import * as tf from '@tensorflow/tfjs';
import * as ga from '../../../src/index.js';
import { expectClose } from '../../support/close.js';
import type { Sampler } from '../../support/random.js';

/** The conformal algebra of the plane, with the origin as e3 and infinity as e4. */
export const NULL_BASIS = new ga.Algebra([
  [1, 0, 0, 0],
  [0, 1, 0, 0],
  [0, 0, 0, -1],
  [0, 0, -1, 0],
]);

export const SKEW = new ga.Algebra([
  [2, 0.5, 0.25],
  [0.5, -1, 1],
  [0.25, 1, 0],
]);

/** Too large for closed forms and for unrolled products. */
export const SIX = new ga.Algebra({ p: 4, q: 1, r: 1 });

export function named(...algebras: ga.Algebra[]) {
  return algebras.map((algebra) => [`${algebra}${algebra.isDiagonal ? '' : ', not diagonal'}`, algebra] as const);
}

export const from = ga.Multivector.from;

export function expectEqual(
  actual: ga.Multivector,
  expected: ga.Multivector | Record<string, number>,
  tolerance = 1e-5,
) {
  const wanted = expected instanceof ga.Multivector ? expected : from(actual.algebra, expected);
  expectClose(actual.tensor, tf.broadcastTo(wanted.tensor, actual.tensor.shape), tolerance);
}

/** Multivectors whose coefficients have a root sum of squares near 0.6. */
export function small(algebra: ga.Algebra, random: Sampler, ...leading: number[]) {
  return new ga.Multivector(algebra, random(...leading, algebra.bladeCount).div(Math.sqrt(algebra.bladeCount)));
}

/** A product of unit vectors, each near the first generator whose square is positive. */
export function randomVersor(algebra: ga.Algebra, factors: number, random: Sampler) {
  const axis = algebra.blades.filter(({ grade, square }) => grade === 1 && square > 0)[0].name;
  return Array.from({ length: factors }, () => {
    const vector = new ga.Multivector(algebra, random(algebra.bladeCount))
      .keepBlades(1)
      .add(from(algebra, { [axis]: 3 }));
    return new ga.Multivector(
      algebra,
      vector.tensor.div(ga.invariantInnerProduct(algebra, vector.tensor, vector.tensor).sqrt()),
    );
  }).reduce((u, v) => u.mul(v));
}
