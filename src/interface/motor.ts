import type * as tf from '@tensorflow/tfjs';
import { PGA } from '../algebra/algebra.js';
import { product, type Value } from '../kernels/formula/value.js';
import { rowFunction } from '../ops/row-function.js';
import { QUATERNION } from './rotation.js';
import { translator } from './translation.js';

export function motor(quaternion: Value, translation: Value): Value {
  return product(PGA.cayley, translator(translation), QUATERNION.embed(quaternion));
}

const embedding = rowFunction({ quaternion: 4, translation: 3 }, motor);

/**
 * The versor T R, `[..., 16]`, which rotates about the origin and then translates. `transform` applies it.
 *
 * @param quaternion `[..., 4]`, in the order (i, j, k, w)
 * @param translation `[..., 3]`, broadcast against `quaternion`
 */
export function embedMotor(quaternion: tf.Tensor, translation: tf.Tensor): tf.Tensor {
  return embedding('embedMotor', [quaternion, translation])[0];
}
