/** Linear operations that move or negate the blades of multivectors `[..., blades]`. */
import * as tf from '@tensorflow/tfjs';
import type { Algebra } from '../algebra/algebra.js';
import { transposeMap, type LinearMap } from '../algebra/linear-map.js';
import { conjugation, duality, gradeInvolution, reversion } from '../algebra/maps.js';
import { memoize } from '../algebra/memoize.js';
import { checkMultivectors } from './checks.js';
import { rowFunction } from './row-function.js';

function bladeMap(who: string, map: (algebra: Algebra) => LinearMap): (algebra: Algebra, x: tf.Tensor) => tf.Tensor {
  const kernel = memoize((algebra: Algebra) => rowFunction({ x: algebra.bladeCount }, (x) => x.map(map(algebra))));
  return (algebra, x) => {
    checkMultivectors(who, algebra, { x });
    return kernel(algebra)(who, [x])[0];
  };
}

/**
 * Reverses the order of the generators in each blade, which negates grades 2, 3, 6, 7, … It keeps the shape
 * `[..., blades]`, and commutes with every versor.
 */
export const reverse = bladeMap('reverse', reversion);

/** Negates the odd grades. It keeps the shape `[..., blades]`, and commutes with every versor. */
export const gradeInvolute = bladeMap('gradeInvolute', gradeInvolution);

/**
 * The Clifford conjugate: the reverse and the grade involution together, which negates grades 1, 2, 5, 6, … It keeps
 * the shape `[..., blades]`, and commutes with every versor.
 */
export const conjugate = bladeMap('conjugate', conjugation);

/**
 * The right complement: b ∧ dual(b) is the pseudoscalar for each blade b. It does not commute with translations. It
 * keeps the shape `[..., blades]`.
 */
export const dual = bladeMap('dual', duality);

/**
 * The left complement, which undoes `dual`: undual(b) ∧ b is the pseudoscalar for each blade b. It keeps the shape
 * `[..., blades]`, and does not commute with translations.
 */
export const undual = bladeMap('undual', (algebra) => transposeMap(duality(algebra)));

const separateGrades = bladeMap('gradeProject', ({ blades, bladeCount, dimension }) => ({
  inputs: bladeCount,
  outputs: (dimension + 1) * bladeCount,
  entries: blades.map(({ index, grade }) => ({ from: index, to: grade * bladeCount + index, coefficient: 1 })),
}));

/** The part of each grade, stacked as `[..., grades, blades]`. It commutes with every versor. */
export function gradeProject(algebra: Algebra, x: tf.Tensor): tf.Tensor {
  return tf.tidy(() =>
    tf.reshape(separateGrades(algebra, x), [...x.shape.slice(0, -1), algebra.dimension + 1, algebra.bladeCount]),
  );
}
