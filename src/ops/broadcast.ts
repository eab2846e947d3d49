import * as tf from '@tensorflow/tfjs';
import type { Shape } from '../kernels/operation.js';
import { formatShape } from './checks.js';

export function sizeOf(shape: Shape): number {
  return shape.reduce((size, length) => size * length, 1);
}

/** The shape that all `shapes` broadcast to. */
export function broadcastShapes(who: string, shapes: readonly Shape[]): number[] {
  const rank = Math.max(0, ...shapes.map((shape) => shape.length));
  return Array.from({ length: rank }, (_, axis) => {
    const lengths = new Set(shapes.map((shape) => shape[axis - rank + shape.length] ?? 1).filter((n) => n !== 1));
    if (lengths.size > 1) {
      throw new Error(
        `${who}: the leading axes ${shapes.map(formatShape).join(' and ')} do not broadcast. ` +
          'Counted from the right, their lengths must be equal or 1.',
      );
    }
    return [...lengths].at(0) ?? 1;
  });
}

/** Like `tf.broadcastTo`, whose gradient fails from rank 5: this repeats one run of axes at a time, at rank 3. */
export function broadcastTo(x: tf.Tensor, shape: Shape): tf.Tensor {
  if (tf.util.arraysEqual(x.shape, [...shape])) return x;
  const current = [...new Array<number>(shape.length - x.rank).fill(1), ...x.shape];
  if (sizeOf(shape) === 0) return tf.reshape(tf.slice(tf.reshape(x, [x.size]), 0, 0), [...shape]);
  for (let axis = 0; axis < shape.length; axis++) {
    if (current[axis] === shape[axis]) continue;
    const [outer, inner] = [sizeOf(current.slice(0, axis)), sizeOf(current.slice(axis + 1))];
    // The gradient of a product is one sum, where that of `tf.tile` is a slice for every copy.
    x = tf.mul(tf.reshape(x, [outer, 1, inner]), tf.ones([1, shape[axis], 1]));
    current[axis] = shape[axis];
  }
  return tf.reshape(x, [...shape]);
}

/** @param axes What the axes of `target` mean, for the error message. */
export function checkBroadcast(who: string, name: string, shape: Shape, target: Shape, axes: string): void {
  const skipped = target.length - shape.length;
  if (skipped < 0 || shape.some((length, axis) => length !== 1 && length !== target[axis + skipped])) {
    throw new Error(
      `${who}: ${name} has shape ${formatShape(shape)}, which does not broadcast to ${formatShape(target)}. ` +
        `Give it the axes ${axes}.`,
    );
  }
}
