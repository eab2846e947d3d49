import * as tf from '@tensorflow/tfjs';

/** Gives a new tensor of values between −1 and 1 on each call, and the same sequence for the same seed. */
export function sampler(seed: number) {
  let calls = 0;
  return (...shape: number[]) => tf.randomUniform(shape, -1, 1, 'float32', seed * 1000 + calls++);
}

export type Sampler = ReturnType<typeof sampler>;

/** Scales the last axis to length 1. */
export function unit(x: tf.Tensor) {
  return tf.div(x, tf.norm(x, 'euclidean', -1, true));
}
