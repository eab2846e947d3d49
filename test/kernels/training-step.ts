/** A small GATr that uses all that a back end must run: sets, a mask, rotary positions, dropout and checkpoints. */
import * as tf from '@tensorflow/tfjs';
import * as ga from '../../src/index.js';
import { sampler } from '../support/random.js';

function network(options: object) {
  const net = new ga.GATr({
    outMvChannels: 2,
    hiddenMvChannels: 2,
    outScalarChannels: 3,
    hiddenScalarChannels: 3,
    numBlocks: 1,
    attention: { numHeads: 2, normalizerEps: 0.5, posEncoding: true },
    inputs: ['multivectors', 'scalars', 'setIds', 'mask'],
    seed: 1,
    ...options,
  });
  const random = sampler(1);
  const inputs = tf.tidy(() => [
    random(2, 3, 2, 16),
    random(2, 3, 3),
    tf.tensor2d([0, 0, 1, 0, 0, -1], [2, 3], 'int32'),
    tf.greater(random(2, 1, 3, 3), -0.6),
  ]);
  net.build(inputs.map(({ shape }) => shape));
  const loss = (multivectors = inputs[0]) => {
    const outputs = net.apply([multivectors, ...inputs.slice(1)], { training: true }) as tf.Tensor[];
    return tf.addN(outputs.map((output) => tf.sum<tf.Scalar>(tf.square(output))));
  };
  return { net, inputs, loss };
}

export function trainer(options: object = {}) {
  const { net, inputs, loss } = network({ dropoutProb: 0.2, checkpoint: true, ...options });
  const weights = net.trainableWeights.map((weight) => weight.read() as tf.Variable);
  const optimizer = new ga.AdamW({ learningRate: 0.01, epsilon: 0.01, weightDecay: 0.1, clipNorm: 1 });
  return {
    weights,
    step: (returnLoss = false) => optimizer.minimize(loss, returnLoss, weights),
    dispose() {
      net.dispose();
      optimizer.dispose();
      tf.dispose(inputs);
    },
  };
}

/** The losses of two steps, then the weights. */
export function trainingStep() {
  const { step, weights, dispose } = trainer();
  const results = [step(true) as tf.Scalar, step(true) as tf.Scalar, ...weights.map((weight) => tf.clone(weight))];
  dispose();
  return results;
}

/** The gradient of a penalty on the gradient. */
export function secondDerivative() {
  const { net, inputs, loss } = network({});
  const result = tf.grad((x) => tf.sum(tf.square(tf.grad(loss)(x))))(inputs[0]);
  net.dispose();
  return result;
}
