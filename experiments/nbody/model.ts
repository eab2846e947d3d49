import * as tf from '@tensorflow/tfjs';
import * as ga from '../../src/index.js';

/** The widths of mass, position and velocity on the last axis of the inputs. */
export const FEATURE_SIZES = [1, 3, 3];
export const FEATURES = FEATURE_SIZES.reduce((sum, size) => sum + size);

export interface Prediction {
  /** `[batch, bodies, 3]`: the final positions themselves, not displacements. */
  readonly points: tf.Tensor;
  /** `[batch]`: how far the outputs are from the form that `points` is read from. */
  readonly reg: tf.Tensor;
}

export interface Scores {
  /** `[batch]`: the squared error of each sample, averaged over bodies and coordinates. */
  readonly sampleMse: tf.Tensor;
  readonly mse: tf.Scalar;
  readonly mae: tf.Scalar;
  readonly outputReg: tf.Scalar;
  /** `mse + outputRegularization · outputReg`. */
  readonly loss: tf.Scalar;
}

/** `[batch, bodies, 1, 16]`: each body as the multivector scalar(m) + point(p) + T(v). */
function embedBodies(inputs: tf.Tensor): tf.Tensor {
  const [mass, position, velocity] = tf.split(tf.expandDims(inputs, 2), FEATURE_SIZES, 3);
  return tf.addN([ga.embedScalar(mass), ga.embedPoint(position), ga.embedTranslation(velocity)]);
}

/** @param unused `[batch, bodies, channels]` each: outputs that the regulariser draws towards 0 */
function readPoints(multivectors: tf.Tensor, ...unused: tf.Tensor[]): { points: tf.Tensor; reg: tf.Tensor } {
  const deviations = tf.concat([ga.extractPointEmbeddingReg(multivectors), ...unused], 2);
  return { points: ga.extractPoint(multivectors), reg: tf.sum(tf.square(deviations), [1, 2]) };
}

/**
 * Runs a GATr with one channel of each kind in and out.
 * The regulariser draws the weight of the predicted point towards ±1, and the unused scalar output towards 0.
 *
 * @param inputs `[batch, bodies, 7]`: mass, position, velocity
 */
export function predictWithGatr(net: tf.layers.Layer, inputs: tf.Tensor, training = false): Prediction {
  return tf.tidy(() => {
    const [batch, bodies] = inputs.shape;
    const embedded = embedBodies(inputs);
    const [channels, scalars] = net.apply([embedded, tf.zeros([batch, bodies, 1])], { training }) as tf.Tensor[];
    return readPoints(tf.squeeze(channels, [2]), scalars);
  });
}

/** Runs a GCA-GNN, with GATr's embedding and read-out. */
export function predictWithGcaGnn(net: tf.layers.Layer, inputs: tf.Tensor, training = false): Prediction {
  return tf.tidy(() => readPoints(tf.squeeze(net.apply(embedBodies(inputs), { training }) as tf.Tensor, [2])));
}

/** Likewise a GCA-MLP, whose channels are the bodies. */
export function predictWithGcaMlp(net: tf.layers.Layer, inputs: tf.Tensor, training = false): Prediction {
  return tf.tidy(() => readPoints(net.apply(tf.squeeze(embedBodies(inputs), [2]), { training }) as tf.Tensor));
}

/**
 * Runs a network that maps the raw numbers of each body straight to its final position.
 *
 * @param inputs `[batch, bodies, 7]`: mass, position, velocity
 */
export function predictWithBaseline(net: tf.layers.Layer, inputs: tf.Tensor, training = false): Prediction {
  return { points: net.apply(inputs, { training }) as tf.Tensor, reg: tf.zeros([inputs.shape[0]]) };
}

/** @param targets `[batch, bodies, 3]` */
export function scorePrediction({ points, reg }: Prediction, targets: tf.Tensor, outputRegularization: number): Scores {
  return tf.tidy(() => {
    const error = tf.sub(points, targets);
    const sampleMse = tf.mean(tf.square(error), [1, 2]);
    const mse = tf.mean<tf.Scalar>(sampleMse);
    const outputReg = tf.mean<tf.Scalar>(reg);
    const loss = tf.add<tf.Scalar>(mse, tf.mul(outputReg, outputRegularization));
    return { sampleMse, mse, mae: tf.mean<tf.Scalar>(tf.abs(error)), outputReg, loss };
  });
}
