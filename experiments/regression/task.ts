import * as tf from '@tensorflow/tfjs';
import type { Picture } from '../picture.js';
import type { Batch, Metrics, Model, Network, Task } from '../task.js';
import { generateSplits } from './generate.js';
import { loadSplits } from './load.js';
import { constantPredictors, measure, scatter, type Predictor } from './metrics.js';
import type { Samples } from './samples.js';
import { TEST_SPLIT, type Source } from './source.js';

export interface Regressor extends Pick<Model<Batch, Samples>, 'calibrate'> {
  readonly net: Network;
  readonly predict: Predictor;
}

interface Regression<Settings> extends Pick<Task<Settings>, 'presets' | 'settingsSchema' | 'official'> {
  readonly source: Source;
  readonly createRegressor: (settings: Settings, seed: number) => Regressor;
  /** Predictors that learn nothing. By default, the best constant. */
  readonly baselines?: (data: Samples) => Record<string, Predictor>;
  /** For the report. By default, the predictions against the targets. */
  readonly illustration?: (predict: Predictor, data: Samples) => Promise<Picture>;
}

/** A layer that maps the points of a batch straight to its targets. */
export function onPoints(net: tf.layers.Layer & Network): Regressor {
  return { net, predict: ({ points }, training) => net.apply(points, { training }) as tf.Tensor };
}

export function meanSquaredError(predict: Predictor, batch: Batch): tf.Scalar {
  return tf.mean(tf.square(tf.sub(predict(batch, true), batch.targets)));
}

/** A task that minimises the mean squared error on data held in memory. */
export function regressionTask<Settings>(regression: Regression<Settings>): Task<Settings, Batch, Samples> {
  const { source, presets, settingsSchema, createRegressor, baselines = constantPredictors, illustration } = regression;
  return {
    name: source.name,
    testSplits: [TEST_SPLIT],
    columns: { mse: 'MSE', mae: 'MAE' },
    presets,
    settingsSchema,
    official: regression.official,
    generate: (path, options) => generateSplits(source, path, options),
    load: (path, required, optional) => loadSplits(source, path, required, optional),

    createModel(settings, seed) {
      const { predict, ...regressor } = createRegressor(settings, seed);
      // A layer makes its weights when it first sees an input.
      tf.tidy(() => {
        const zeros = Object.entries(source.shapes).map(([name, shape]) => [name, tf.zeros([1, ...shape])] as const);
        predict(Object.fromEntries(zeros));
      });
      return {
        ...regressor,
        loss: (batch) => meanSquaredError(predict, batch),
        evaluate: (data) => measure(predict, data),
        illustrate: async (data) => [await (illustration ?? scatter)(predict, data)],
      };
    },

    async scoreBaselines(data) {
      const scores: Record<string, Metrics> = {};
      for (const [name, predict] of Object.entries(baselines(data))) scores[name] = await measure(predict, data);
      return scores;
    },
  };
}
