import * as tf from '@tensorflow/tfjs';
import { assignStateDict } from '../../src/layers/state-dict.js';
import { moments } from '../regression/metrics.js';
import type { Regressor } from '../regression/task.js';
import { DIMENSION } from './data.js';

/**
 * Lets a regressor work in standardised units, while its inputs and predictions keep the data's own. The scales come
 * from the training split and are saved with the weights, so other data is later scaled in the same way.
 */
export function standardized({ net, predict }: Regressor): Regressor {
  const fixed = (shape: number[], value: number): tf.Variable =>
    tf.tidy(() => tf.variable(tf.fill(shape, value, 'float32'), false));
  const [inputScale, targetMean, targetDeviation] = [fixed([2 * DIMENSION], 1), fixed([1], 0), fixed([1], 1)];
  const scales = { input_scale: inputScale, target_mean: targetMean, target_deviation: targetDeviation };
  const stateDict = (): Record<string, tf.Variable> => ({ ...net.stateDict(), ...scales });

  return {
    net: {
      layer: net,
      stateDict,
      loadStateDict: (state) => assignStateDict('The o5 model', stateDict(), state),
      dispose() {
        tf.dispose(scales);
        return net.dispose();
      },
    },

    predict({ points }, training) {
      const standard = predict({ points: tf.div(points, inputScale) }, training);
      return tf.add(tf.mul(standard, targetDeviation), targetMean);
    },

    // A vector is divided by one number and not centred, which keeps the symmetry. What does not vary is left unscaled.
    calibrate({ columns: { points, targets } }) {
      const perAxis = [0, 1].flatMap((vector) => {
        const { mean, deviation } = moments(points.filter((_, at) => Math.floor(at / DIMENSION) % 2 === vector));
        return new Array<number>(DIMENSION).fill(Math.hypot(mean, deviation) || 1);
      });
      const { mean, deviation } = moments(targets);
      tf.tidy(() => {
        inputScale.assign(tf.tensor(perAxis));
        targetMean.assign(tf.tensor([mean]));
        targetDeviation.assign(tf.tensor([deviation || 1]));
      });
    },
  };
}
