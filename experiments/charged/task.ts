import * as tf from '@tensorflow/tfjs';
import { besideMlp, PUBLISHED_RECIPE, PUBLISHED_SCHEDULE, QUICK_RECIPE } from '../cgenn-presets.js';
import { officialCharged } from '../official/cgenn.js';
import { scatter } from '../regression/metrics.js';
import { regressionTask } from '../regression/task.js';
import { DURATION, source } from './data.js';
import { createRegressor, settingsSchema, type Settings } from './networks.js';

const SAMPLES = 3000;
const PUBLISHED: Settings = { kind: 'cgenn', hiddenFeatures: 28, numLayers: 3, residual: true };

/** Predicts where five charged particles will be, from their charges, positions and velocities. */
export const charged = regressionTask<Settings>({
  source,
  settingsSchema,
  createRegressor,
  baselines: () => ({
    noMotion: ({ positions }) => positions,
    constantVelocity: ({ positions, velocities }) => tf.add(positions, tf.mul(velocities, DURATION)),
  }),
  official: [officialCharged],
  // Against the positions themselves, even a prediction of no motion would look good.
  async illustration(predict, data) {
    const { truth, predicted } = await scatter(predict, data);
    const moved = (ends: ArrayLike<number>): number[] =>
      Array.from(ends, (end, at) => end - data.columns.positions[at]);
    const title = 'How far each particle moves along each axis, in the first systems';
    return { kind: 'scatter', title, truth: moved(truth), predicted: moved(predicted) };
  },
  presets: {
    quick: besideMlp(SAMPLES, PUBLISHED, {
      ...QUICK_RECIPE,
      steps: 3000,
      batchSize: 32,
      learningRate: 8e-3,
      weightDecay: 0.1,
      decoupled: true,
    }),
    published: besideMlp(SAMPLES, PUBLISHED, {
      ...PUBLISHED_RECIPE,
      batchSize: 100,
      maxSamples: SAMPLES,
      learningRate: 4e-3,
      schedule: PUBLISHED_SCHEDULE,
      weightDecay: 1e-4,
      validateEvery: 128,
    }),
  },
});
