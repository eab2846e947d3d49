import * as tf from '@tensorflow/tfjs';
import { inBatches } from '../batches.js';
import type { ScatterPicture } from '../picture.js';
import type { Batch, Metrics } from '../task.js';
import type { Samples } from './samples.js';

/** Gives a tensor of the shape of `batch.targets`. It runs inside `tf.tidy`. */
export type Predictor = (batch: Batch, training?: boolean) => tf.Tensor;

const BATCH_SIZE = 128;
const PICTURED_SAMPLES = 1024;

/** Errors averaged over every number of every target, summed in float64. */
export async function measure(predict: Predictor, data: Samples): Promise<Metrics> {
  let [squared, absolute] = [0, 0];
  for (const indices of inBatches([...Array(data.size).keys()], BATCH_SIZE)) {
    const errors = tf.tidy(() => {
      const batch = data.batch(indices);
      return tf.sub(predict(batch), batch.targets);
    });
    for (const error of await errors.data().finally(() => errors.dispose())) {
      squared += error ** 2;
      absolute += Math.abs(error);
    }
  }
  const { length } = data.columns.targets;
  return { loss: squared / length, mse: squared / length, mae: absolute / length };
}

/** The predictions for the first samples against their targets. */
export async function scatter(predict: Predictor, data: Samples): Promise<ScatterPicture> {
  const predicted: number[] = [];
  for (const indices of inBatches([...Array(Math.min(data.size, PICTURED_SAMPLES)).keys()], BATCH_SIZE)) {
    const output = tf.tidy(() => predict(data.batch(indices)));
    predicted.push(...(await output.data().finally(() => output.dispose())));
  }
  const truth = data.columns.targets.slice(0, predicted.length);
  return { kind: 'scatter', title: 'The target of each of the first samples', truth, predicted };
}

/** The mean and the population standard deviation. */
export function moments(values: Float32Array): { mean: number; deviation: number } {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  const variance = values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / values.length;
  return { mean, deviation: Math.sqrt(variance) };
}

/** The best constant is the mean of the split's own targets, and its MSE is their variance. */
export function constantPredictors({ columns }: Samples): Record<string, Predictor> {
  const { mean } = moments(columns.targets);
  return { bestConstant: ({ targets }) => tf.fill(targets.shape, mean, 'float32') };
}
