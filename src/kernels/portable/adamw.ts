import * as tf from '@tensorflow/tfjs';
import { CLIP_EPSILON, type AdamWSpec } from '../adamw.js';

export function adamWPortable([count, ...tensors]: tf.Tensor[], spec: AdamWSpec): tf.Tensor[] {
  const { learningRate, beta1, beta2, epsilon, weightDecay, penalty, clipNorm } = spec;
  const groups = Array.from({ length: tensors.length / 4 }, (_, i) => tensors.slice(4 * i, 4 * i + 4));
  // All weights go through the arithmetic as one vector, in a few large kernels.
  const [gradient, value, first, second] = [0, 1, 2, 3].map((role) =>
    tf.concat([tf.zeros([1]), ...groups.map((group) => tf.reshape(group[role], [group[role].size]))]),
  );
  const norm = tf.sqrt(tf.sum(tf.square(gradient)));
  const isFinite = tf.less(norm, Infinity);
  const step = tf.add(count, 1);
  const clipped =
    clipNorm === Infinity ? gradient : tf.mul(gradient, tf.minimum(1, tf.div(clipNorm, tf.add(norm, CLIP_EPSILON))));
  const slope = penalty === 0 ? clipped : tf.add(clipped, tf.mul(value, penalty));
  const newFirst = tf.add(tf.mul(first, beta1), tf.mul(slope, 1 - beta1));
  const newSecond = tf.add(tf.mul(second, beta2), tf.mul(tf.square(slope), 1 - beta2));
  const [firstCorrection, secondCorrection] = [beta1, beta2].map((beta) =>
    tf.neg(tf.expm1(tf.mul(step, Math.log(beta)))),
  );
  const direction = tf.div(
    tf.div(newFirst, firstCorrection),
    tf.add(tf.sqrt(tf.div(newSecond, secondCorrection)), epsilon),
  );
  const newValue = tf.sub(tf.mul(value, 1 - learningRate * weightDecay), tf.mul(direction, learningRate));
  const sizes = [1, ...groups.map(([{ size }]) => size)];
  const results = [
    [newValue, value],
    [newFirst, first],
    [newSecond, second],
  ].map(([updated, kept]) => tf.split(tf.where(isFinite, updated, kept), sizes).slice(1));
  return [norm, tf.where(isFinite, step, count), ...groups.flatMap((_, i) => results.map((parts) => parts[i]))];
}
