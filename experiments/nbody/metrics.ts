import * as tf from '@tensorflow/tfjs';
import { inBatches } from '../batches.js';
import type { Metrics } from '../task.js';
import type { NBodyData } from './data.js';
import { FEATURE_SIZES, scorePrediction, type Prediction } from './model.js';
import { DURATION } from './simulator.js';

export type Predictor = (inputs: tf.Tensor) => Prediction;

/** A batch holds about this many bodies, so that memory does not grow with the size of a system. */
const BODIES_PER_BATCH = 512;

export function samplesPerBatch(bodies: number): number {
  return Math.ceil(BODIES_PER_BATCH / bodies);
}

/** Means over all samples. The median is there because rare close encounters rule the mean squared error. */
export async function measure(predict: Predictor, data: NBodyData, outputRegularization: number): Promise<Metrics> {
  const samples = Array.from({ length: data.size }, (_, index) => index);
  const sampleErrors = new Float64Array(data.size);
  const means = { loss: 0, mse: 0, mae: 0, outputReg: 0 };
  for (const indices of inBatches(samples, samplesPerBatch(data.bodies))) {
    const scores = tf.tidy(() => {
      const { inputs, targets } = data.batch(indices);
      return { ...scorePrediction(predict(inputs), targets, outputRegularization) };
    });
    try {
      sampleErrors.set(await scores.sampleMse.data(), indices[0]);
      for (const name of Object.keys(means) as (keyof typeof means)[]) {
        means[name] += ((await scores[name].data())[0] * indices.length) / data.size;
      }
    } finally {
      tf.dispose(scores);
    }
  }
  return { ...means, rmse: Math.sqrt(means.mse), medianMse: median(sampleErrors) };
}

export async function scoreBaselines(data: NBodyData): Promise<Record<string, Metrics>> {
  return { noMotion: await measure(coast(0), data, 0), constantVelocity: await measure(coast(DURATION), data, 0) };
}

/** Predicts that every body keeps its velocity for `time`. */
function coast(time: number): Predictor {
  return (inputs) => {
    const [, position, velocity] = tf.split(inputs, FEATURE_SIZES, 2);
    return { points: tf.add(position, tf.mul(velocity, time)), reg: tf.zeros([inputs.shape[0]]) };
  };
}

function median(values: Float64Array): number {
  const sorted = values.toSorted();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}
