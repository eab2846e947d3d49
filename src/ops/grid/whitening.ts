import * as tf from '@tensorflow/tfjs';
import { withoutTape } from '../../kernels/tape.js';

/** The least variance that is ever divided by, so that a constant input stays finite. */
export const LEAST_VARIANCE = 1e-16;

/**
 * L⁻¹, where L Lᵀ = Σ + eps · max(Σ) · Id is the Cholesky factorisation. Eliminating [Σ | Id] gives the rows of
 * [Lᵀ | L⁻¹], one after the other.
 *
 * @param covariance `[sets, size, size]`
 */
export function whiteningMatrix(covariance: tf.Tensor, eps: number): tf.Tensor {
  const [sets, size = 0] = covariance.shape;
  // `tf.max` has no second derivative.
  const shares = withoutTape(() => {
    const isLargest = tf.cast(tf.equal(covariance, tf.max(covariance, [1, 2], true)), 'float32');
    return tf.div(isLargest, tf.sum(isLargest, [1, 2], true));
  });
  const largest = tf.maximum(tf.sum(tf.mul(covariance, shares), [1, 2], true), LEAST_VARIANCE / eps);
  // The result does not depend on this scale. It keeps the powers in the gradients within float32.
  const shrink = withoutTape(() => tf.div(1, largest));
  const ridge = tf.mul(tf.mul(largest, shrink), eps);
  const identity = tf.tile(tf.reshape(tf.eye(size), [1, size, size]), [sets, 1, 1]);
  const columns = tf.transpose(tf.add(tf.mul(covariance, shrink), tf.mul(ridge, identity)), [0, 2, 1]);
  let remaining = tf.concat([columns, identity], 2);
  const rows = Array.from({ length: size }, (_, j) => {
    const line = tf.slice(remaining, [0, j, 0], [sets, 1, 2 * size]);
    // No pivot is below the ridge, except by rounding.
    const pivot = tf.maximum(tf.slice(line, [0, 0, j], [sets, 1, 1]), eps / 2);
    const [upper, inverse] = tf.split(tf.mul(line, tf.rsqrt(pivot)), 2, 2);
    if (j < size - 1)
      remaining = tf.sub(remaining, tf.mul(tf.reshape(upper, [sets, size, 1]), tf.concat([upper, inverse], 2)));
    return inverse;
  });
  return tf.mul(
    tf.concat(rows, 1),
    withoutTape(() => tf.sqrt(shrink)),
  );
}
