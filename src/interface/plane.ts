import type * as tf from '@tensorflow/tfjs';
import { PGA } from '../algebra/algebra.js';
import type { Value } from '../kernels/formula/value.js';
import { rowFunction } from '../ops/row-function.js';
import { basis } from './basis.js';

export const NORMAL = basis('e1', 'e2', 'e3');
const OFFSET = basis('e0');

export function planeThrough(normal: Value, position: Value): Value {
  return NORMAL.embed(normal).sub(OFFSET.embed(normal.mul(position).sum()));
}

const embedding = rowFunction({ normal: 3, position: 3 }, planeThrough);
const extraction = rowFunction({ multivector: PGA.bladeCount }, NORMAL.extract);

/**
 * The vector n − (n · p) e0, `[..., 16]`. As a versor it is the reflection in the plane. It follows rotations and
 * translations.
 *
 * @param normal n, `[..., 3]`. Its length is kept
 * @param position p, `[..., 3]`: any point of the plane
 */
export function embedOrientedPlane(normal: tf.Tensor, position: tf.Tensor): tf.Tensor {
  return embedding('embedOrientedPlane', [normal, position])[0];
}

/** The normal `[..., 3]` of the vector part. It turns and mirrors with space, and no translation changes it. */
export function extractOrientedPlane(multivector: tf.Tensor): tf.Tensor {
  return extraction('extractOrientedPlane', [multivector])[0];
}
