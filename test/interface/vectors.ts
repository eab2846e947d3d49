/** Vector algebra on the last axis, in stock operations, as a judge of the embeddings. */
import * as tf from '@tensorflow/tfjs';

export function dot(a: tf.Tensor, b: tf.Tensor) {
  return tf.sum(tf.mul(a, b), -1, true);
}

export function cross(a: tf.Tensor, b: tf.Tensor) {
  const shift = (x: tf.Tensor, by: number) => tf.gather(x, [by, (by + 1) % 3, (by + 2) % 3], x.rank - 1);
  return tf.sub(shift(a, 1).mul(shift(b, 2)), shift(a, 2).mul(shift(b, 1)));
}

/** p + 2 u × (u × p + w p), for the unit quaternion (u, w). */
export function rotate(quaternion: tf.Tensor, p: tf.Tensor) {
  const [u, w] = tf.split(quaternion, [3, 1], -1);
  return p.add(cross(u, cross(u, p).add(w.mul(p))).mul(2));
}
