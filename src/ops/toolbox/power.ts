import * as tf from '@tensorflow/tfjs';
import type { Algebra } from '../../algebra/algebra.js';
import { memoize } from '../../algebra/memoize.js';
import { checkMultivectors } from '../checks.js';
import { geometricProduct } from '../products.js';
import { rowFunction } from '../row-function.js';
import { Arithmetic } from './arithmetic.js';
import { exp } from './exp.js';
import { inverse } from './inverse.js';
import { log } from './roots.js';

const one = memoize((algebra: Algebra) => rowFunction({ x: algebra.bladeCount }, () => new Arithmetic(algebra).one));

/**
 * xⁿ for multivectors `[..., blades]`. A whole exponent multiplies x, or its inverse, by itself. Any other gives
 * exp(n log x). It commutes with every versor.
 */
export function power(algebra: Algebra, x: tf.Tensor, exponent: number): tf.Tensor {
  checkMultivectors('power', algebra, { x });
  if (!Number.isFinite(exponent)) {
    throw new Error('power: the exponent must be a finite number. For a tensor t, take exp() of t times log(x).');
  }
  return tf.tidy(() => {
    if (exponent === 0) return one(algebra)('power', [x])[0];
    if (!Number.isInteger(exponent)) return exp(algebra, tf.mul(log(algebra, x), exponent));
    const base = exponent < 0 ? inverse(algebra, x) : tf.clone(x);
    let result = base;
    for (const bit of Math.abs(exponent).toString(2).slice(1)) {
      result = geometricProduct(algebra, result, result);
      if (bit === '1') result = geometricProduct(algebra, result, base);
    }
    return result;
  });
}
