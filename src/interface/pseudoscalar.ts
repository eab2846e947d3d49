import type * as tf from '@tensorflow/tfjs';
import { PGA } from '../algebra/algebra.js';
import { rowFunction } from '../ops/row-function.js';
import { basis } from './basis.js';

export const PSEUDOSCALAR = basis('e0123');

const embedding = rowFunction({ pseudoscalars: 1 }, PSEUDOSCALAR.embed);
const extraction = rowFunction({ multivector: PGA.bladeCount }, PSEUDOSCALAR.extract);

/** From `[..., 1]` to `[..., 16]`. A pseudoscalar changes sign in a mirror, as a signed volume does. */
export function embedPseudoscalar(pseudoscalars: tf.Tensor): tf.Tensor {
  return embedding('embedPseudoscalar', [pseudoscalars])[0];
}

/** The e0123 component, `[..., 1]`. Rigid motions keep it, and mirrors negate it. */
export function extractPseudoscalar(multivector: tf.Tensor): tf.Tensor {
  return extraction('extractPseudoscalar', [multivector])[0];
}
