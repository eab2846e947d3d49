import type * as tf from '@tensorflow/tfjs';
import { PGA } from '../algebra/algebra.js';
import { rowFunction } from '../ops/row-function.js';
import { basis } from './basis.js';

export const PLUECKER = basis('e23', 'e31', 'e12', 'e01', 'e02', 'e03');

const embedding = rowFunction({ ray: 6 }, PLUECKER.embed);
const extraction = rowFunction({ multivector: PGA.bladeCount }, PLUECKER.extract);

/**
 * An oriented line as a bivector, `[..., 16]`. It follows rotations and translations.
 *
 * @param ray `[..., 6]`: the direction v, then the moment p × v, for any point p of the line
 */
export function embedPlueckerRay(ray: tf.Tensor): tf.Tensor {
  return embedding('embedPlueckerRay', [ray])[0];
}

/** The direction and the moment of the bivector part, `[..., 6]`. It follows rotations and translations. */
export function extractPlueckerRay(multivector: tf.Tensor): tf.Tensor {
  return extraction('extractPlueckerRay', [multivector])[0];
}
