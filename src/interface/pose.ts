/** What the two embeddings of rigid objects share. An object takes several channels, which a kernel sees as one row. */
import * as tf from '@tensorflow/tfjs';
import { PGA } from '../algebra/algebra.js';
import type { Value } from '../kernels/formula/value.js';
import { checkMultivectors, checkTensor, formatShape } from '../ops/checks.js';
import type { RowFunction } from '../ops/row-function.js';

/** A type, not an interface, so that `tf.tidy` and `tf.dispose` accept it. */
export type Pose = {
  /** `[..., 1, 3]` */
  readonly position: tf.Tensor;
  /** `[..., 1, 4]` for a quaternion, `[..., 1, 6]` for two vectors. */
  readonly orientation: tf.Tensor;
};

const { bladeCount } = PGA;

export function checkOneChannel(who: string, name: string, x: tf.Tensor): void {
  checkTensor(who, name, x);
  if (x.shape.at(-2) !== 1) {
    throw new Error(
      `${who}: ${name} has shape ${formatShape(x.shape)}, but needs a channel axis of length 1 before the last. ` +
        `Add it with tf.expandDims(${name}, -2).`,
    );
  }
}

/** Runs a kernel that writes the channels of an object one after the other, and gives `[..., channels, 16]`. */
export function embedPose(who: string, kernel: RowFunction, pose: Pose): tf.Tensor {
  for (const [name, x] of Object.entries(pose)) checkOneChannel(who, name, x);
  return tf.tidy(() => {
    const [row] = kernel(who, [pose.position, pose.orientation]);
    return tf.reshape(row, [...row.shape.slice(0, -2), row.shape[row.rank - 1] / bladeCount, bladeCount]);
  });
}

/** From `[..., channels, 16]` to `[..., 1, channels · 16]`, if the number of channels is among those `allowed`. */
export function joinChannels(who: string, multivector: tf.Tensor, allowed: readonly number[]): tf.Tensor {
  checkMultivectors(who, PGA, { multivector });
  const channels = multivector.shape.at(-2) ?? 0;
  if (!allowed.includes(channels)) {
    throw new Error(
      `${who}: multivector has shape ${formatShape(multivector.shape)}. ` +
        `Give it ${allowed.join(' or ')} channels on the axis before the last.`,
    );
  }
  return tf.reshape(multivector, [...multivector.shape.slice(0, -2), 1, channels * bladeCount]);
}

/** The multivectors in a row made by `joinChannels`. */
export function splitChannels(row: Value): Value[] {
  return Array.from({ length: row.size / bladeCount }, (_, channel) =>
    row.pick(...PGA.blades.map(({ index }) => channel * bladeCount + index)),
  );
}
