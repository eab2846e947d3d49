import type * as tf from '@tensorflow/tfjs';
import type { Algebra } from '../../algebra/algebra.js';
import { duality } from '../../algebra/maps.js';
import { memoize } from '../../algebra/memoize.js';
import { checkMultivectors } from '../checks.js';
import { rowFunction } from '../row-function.js';
import { Arithmetic } from './arithmetic.js';

const kernel = memoize((algebra: Algebra) =>
  rowFunction({ x: algebra.bladeCount }, (x) => {
    const dual = x.map(duality(algebra));
    return new Arithmetic(algebra).inner(dual, dual).abs().safeSqrt();
  }),
);

/**
 * The norm of the dual, `[..., 1]`. In PGA it measures the blades with e0, which `norm`, the bulk norm, leaves out.
 * Rotations and mirrors about the origin keep it. Its gradient is 0 where it is 0.
 */
export function weightNorm(algebra: Algebra, x: tf.Tensor): tf.Tensor {
  checkMultivectors('weightNorm', algebra, { x });
  return kernel(algebra)('weightNorm', [x])[0];
}
