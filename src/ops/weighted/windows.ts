/** The windows of a 1D convolution, which turn it into a dense product. */
import * as tf from '@tensorflow/tfjs';
import { sizeOf } from '../broadcast.js';

export const PADDINGS = ['valid', 'same', 'causal'] as const;

export interface Window {
  readonly kernelSize: number;
  readonly strides: number;
  readonly dilationRate: number;
  readonly padding: (typeof PADDINGS)[number];
}

/** How many steps lie from the first tap to the last, with both. */
export function spanOf({ kernelSize, dilationRate }: Window): number {
  return (kernelSize - 1) * dilationRate + 1;
}

export function windowCount(length: number, window: Window): number {
  return Math.ceil((window.padding === 'valid' ? length - spanOf(window) + 1 : length) / window.strides);
}

/** From `[..., length, channels, blades]` to `[..., windows, taps · channels, blades]`. */
export function windowsOf(x: tf.Tensor, window: Window): tf.Tensor {
  const { kernelSize, strides, dilationRate, padding } = window;
  const [leading, [length, channels, blades]] = [x.shape.slice(0, -3), x.shape.slice(-3)];
  const [batch, count, features, span] = [
    sizeOf(leading),
    windowCount(length, window),
    channels * blades,
    spanOf(window),
  ];
  const shape = [...leading, count, kernelSize * channels, blades];
  if (x.size === 0) return tf.reshape(x, shape);

  const missing = Math.max(0, (count - 1) * strides + span - length);
  const before = { valid: 0, same: Math.floor(missing / 2), causal: span - 1 }[padding];
  // A strided slice has no gradient, so each tap takes whole strides and keeps the first step of each.
  const after = Math.max(0, count * strides + span - 1 - before - length);
  const sequences = tf.reshape(x, [batch, length, features]);
  const padded =
    before + after > 0
      ? tf.pad(sequences, [
          [0, 0],
          [before, after],
          [0, 0],
        ])
      : sequences;
  const taps = Array.from({ length: kernelSize }, (_, tap) => {
    const steps = tf.slice(padded, [0, tap * dilationRate], [batch, count * strides]);
    const rows = tf.reshape(steps, [batch * count, strides * features]);
    return strides > 1 ? tf.slice(rows, 0, [batch * count, features]) : rows;
  });
  return tf.reshape(tf.concat(taps, 1), shape);
}
