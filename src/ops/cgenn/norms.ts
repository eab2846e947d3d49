/** Norms by grade, of multivectors `[..., blades]`. No unit versor changes them. */
import type * as tf from '@tensorflow/tfjs';
import type { Algebra } from '../../algebra/algebra.js';
import { memoize } from '../../algebra/memoize.js';
import { allGrades } from '../../algebra/paths.js';
import { symmetryOf } from '../../algebra/symmetry.js';
import { checkMultivectors } from '../checks.js';
import { rowFunction } from '../row-function.js';
import { gradeSquares, smoothRoot } from './formulas.js';

type Kind = 'squaredGradeNorms' | 'smoothGradeNorms' | 'smoothNorm';

const kernel = memoize((algebra: Algebra, kind: Kind) =>
  rowFunction({ x: algebra.bladeCount }, (x) => {
    const squares = gradeSquares(algebra, allGrades(algebra), x);
    return kind === 'squaredGradeNorms' ? squares : smoothRoot(kind === 'smoothNorm' ? squares.sum() : squares);
  }),
);

function measure(kind: Kind, algebra: Algebra, x: tf.Tensor): tf.Tensor {
  checkMultivectors(kind, algebra, { x });
  symmetryOf(kind, algebra);
  return kernel(algebra, kind)(kind, [x])[0];
}

/**
 * ⟨xₖ, xₖ⟩ for each grade k, `[..., grades]`. Under an indefinite metric it may be negative. No versor changes the
 * result.
 */
export function squaredGradeNorms(algebra: Algebra, x: tf.Tensor): tf.Tensor {
  return measure('squaredGradeNorms', algebra, x);
}

/**
 * CGENN's norm (⟨x, x⟩² + 10⁻¹⁶)^¼, `[..., 1]`. Unlike `norm` it is smooth everywhere, and at least 10⁻⁴. No versor
 * changes the result.
 */
export function smoothNorm(algebra: Algebra, x: tf.Tensor): tf.Tensor {
  return measure('smoothNorm', algebra, x);
}

/** The `smoothNorm` of each grade, `[..., grades]`. No versor changes the result. */
export function smoothGradeNorms(algebra: Algebra, x: tf.Tensor): tf.Tensor {
  return measure('smoothGradeNorms', algebra, x);
}
