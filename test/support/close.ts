import * as tf from '@tensorflow/tfjs';
import { expect } from 'vitest';

export function largest(x: tf.Tensor) {
  return Array.from(x.dataSync()).reduce((most, value) => Math.max(most, Math.abs(value)), 0);
}

/** The same shape, finite values, and no difference above `tolerance` times the largest entry, or times 1 if more. */
export function expectClose(actual: tf.Tensor, expected: tf.Tensor | tf.TensorLike, tolerance = 1e-5, label?: string) {
  tf.tidy(() => {
    const wanted = expected instanceof tf.Tensor ? expected : tf.tensor(expected);
    expect(actual.shape, label).toEqual(wanted.shape);
    expect(largest(tf.sub(actual, wanted)) / Math.max(1, largest(wanted)), label).toBeLessThanOrEqual(tolerance);
  });
}

export function expectAllClose(actual: tf.Tensor[], expected: tf.Tensor[], tolerance?: number) {
  expect(actual).toHaveLength(expected.length);
  actual.forEach((x, i) => expectClose(x, expected[i], tolerance, `tensor ${i}`));
}

export function expectFinite(...tensors: tf.Tensor[]) {
  for (const x of tensors) expect(largest(x)).toBeLessThan(Infinity);
}

export function expectDifferent(a: tf.Tensor, b: tf.Tensor) {
  expect(largest(tf.sub(a, b))).toBeGreaterThan(1e-3);
}
