import * as tf from '@tensorflow/tfjs';
import { elementCount } from '../../src/io/stored-array.js';
import { inBatches } from '../batches.js';
import type { Metrics } from '../task.js';
import type { FieldData, Moment } from './data.js';

/** From frames `[batch, ...grid, components]`, the oldest first, to the next one. */
export type Stepper = (frames: readonly tf.Tensor[]) => tf.Tensor;

export const LONG_ROLLOUT = 5;
const POINTS_PER_BATCH = 16_384;

/** Predicts the frames from `moments` on, each from the predictions before it. The caller disposes them. */
export function rollOut(step: Stepper, data: FieldData, moments: readonly Moment[], steps: number): tf.Tensor[] {
  return tf.tidy(() => {
    const frames = data.before(moments);
    for (let count = 0; count < steps; count++) frames.push(tf.tidy(() => tf.clone(step(frames.slice(count)))));
    return frames.slice(data.history);
  });
}

/** One step from every sample, and five from every fifth sample of a trajectory that has room for them. */
export async function measure(step: Stepper, data: FieldData): Promise<Metrics> {
  const samples = Array.from({ length: data.size }, (_, sample) => sample);
  const starts = samples.filter((sample) => {
    const [, frame] = data.momentOf(sample);
    return (frame - data.history) % LONG_ROLLOUT === 0 && frame + LONG_ROLLOUT <= data.frames.length;
  });
  const [one, five] = [await errorAfter(1, step, data, samples), await errorAfter(LONG_ROLLOUT, step, data, starts)];
  return { loss: one.mse, ...one, fiveStepMse: five.mse, fiveStepRelativeError: five.relativeError };
}

export async function scoreBaselines(data: FieldData): Promise<Record<string, Metrics>> {
  const noChange = await measure((frames) => frames[frames.length - 1], data);
  if (data.history < 2) return { noChange };
  return {
    noChange,
    extrapolation: await measure((frames) => tf.sub(tf.mul(frames.at(-1) ?? 0, 2), frames.at(-2) ?? 0), data),
  };
}

async function errorAfter(
  steps: number,
  step: Stepper,
  data: FieldData,
  samples: readonly number[],
): Promise<{ mse: number; relativeError: number }> {
  let [error, power] = [0, 0];
  for (const indices of inBatches(samples, Math.ceil(POINTS_PER_BATCH / elementCount(data.grid)))) {
    const moments = indices.map((sample) => data.momentOf(sample));
    const means = tf.tidy(() => {
      const [predicted, truth] = [rollOut(step, data, moments, steps)[steps - 1], data.gather(moments, steps - 1)];
      return tf.stack([tf.sub(predicted, truth), truth].map((field) => tf.mean(tf.square(field))));
    });
    const [batchError, batchPower] = await means.data().finally(() => means.dispose());
    error += batchError * indices.length;
    power += batchPower * indices.length;
  }
  return { mse: error / samples.length, relativeError: Math.sqrt(error / power) };
}
