import type * as tf from '@tensorflow/tfjs';
import { PGA } from '../algebra/algebra.js';
import { rowFunction } from '../ops/row-function.js';
import { basis } from './basis.js';

export const SCALAR = basis('1');

const embedding = rowFunction({ scalars: 1 }, SCALAR.embed);
const extraction = rowFunction({ multivector: PGA.bladeCount }, SCALAR.extract);

/** From `[..., 1]` to `[..., 16]`. No motion changes a scalar. */
export function embedScalar(scalars: tf.Tensor): tf.Tensor {
  return embedding('embedScalar', [scalars])[0];
}

/** The scalar component, `[..., 1]`. No motion changes it. */
export function extractScalar(multivector: tf.Tensor): tf.Tensor {
  return extraction('extractScalar', [multivector])[0];
}
