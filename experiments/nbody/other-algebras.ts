/**
 * The n-body model in the Euclidean and the conformal algebra. Both work on positions relative to their mean: the
 * Euclidean algebra has no translations, and a conformal point holds its squared distance from the origin.
 */
import * as tf from '@tensorflow/tfjs';
import * as ga from '../../src/index.js';
import { FEATURE_SIZES, type Prediction } from './model.js';

interface Embedding {
  /** From `[batch, bodies, 1, 3]` each, to the channels of a body. */
  readonly embed: (position: tf.Tensor, velocity: tf.Tensor) => tf.Tensor[];
  /** The position in an output, and the numbers that the regulariser draws towards 0. */
  readonly extract: (multivectors: tf.Tensor) => [position: tf.Tensor, ...deviations: tf.Tensor[]];
}

function predictor({
  embed,
  extract,
}: Embedding): (net: tf.layers.Layer, inputs: tf.Tensor, training?: boolean) => Prediction {
  return (net, inputs, training = false) =>
    tf.tidy(() => {
      const [mass, position, velocity] = tf.split(tf.expandDims(inputs, 2), FEATURE_SIZES, 3);
      const centre = tf.mean(position, 1, true);
      const channels = tf.concat(embed(tf.sub(position, centre), velocity), 2);
      const [multivectors, scalars] = net.apply([channels, tf.squeeze(mass, [2])], { training }) as tf.Tensor[];
      const [moved, ...deviations] = extract(tf.squeeze(multivectors, [2]));
      const reg = tf.sum(tf.square(tf.concat([...deviations, scalars], 2)), [1, 2]);
      return { points: tf.add(moved, tf.squeeze(centre, [2])), reg };
    });
}

/** The position and the velocity are two vectors, and the mass is a scalar. */
export const predictWithEuclideanGatr = predictor({
  embed: (...vectors) => vectors.map((vector) => ga.embedVector(ga.EGA, vector)),
  extract: (multivectors) => [ga.extractVector(ga.EGA, multivectors)],
});

const infinity = (): tf.Tensor => ga.embedVector(ga.CGA, tf.tensor1d([0, 0, 0, 1, 1]));

/** The position is a point. The velocity is v ∧ ∞, which no translation changes. */
export const predictWithConformalGatr = predictor({
  embed(position, velocity) {
    const direction = ga.embedVector(
      ga.CGA,
      tf.pad(velocity, [
        [0, 0],
        [0, 0],
        [0, 0],
        [0, 2],
      ]),
    );
    return [ga.embedConformalPoint(position), ga.outerProduct(ga.CGA, direction, infinity())];
  },
  extract(multivectors) {
    const weight = tf.abs(ga.invariantInnerProduct(ga.CGA, multivectors, infinity()));
    return [ga.extractConformalPoint(multivectors), tf.sub(weight, 1)];
  },
});
