import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import * as ga from '../../../src/index.js';
import { QUICK_BACKEND, useTestBackend } from '../../support/backend.js';
import { expectClose, expectDifferent } from '../../support/close.js';
import { sampler, unit } from '../../support/random.js';
import { reload } from '../../support/reload.js';
import { apply, LAYERS, randomize } from './layers.js';

useTestBackend(QUICK_BACKEND);

const random = sampler(6);
const dense = (options: object = {}) =>
  new ga.GeometricProductDense({ algebra: ga.EGA, units: 2, seed: 1, ...options });

function weightsOf(options: object, channels = 3) {
  const layer = dense(options);
  layer.build([null, channels, 8]);
  return layer.stateDict();
}

it.each(LAYERS)('%s saves and loads with all its options', async (_, make) => {
  const layer = make({
    algebra: ga.STA,
    kernelBlades: ['e21', 'vector', 0],
    inputBlades: 'even',
    biasBlades: 'pseudovector',
    activation: 'gelu_new',
    kernelInitializer: tf.initializers.varianceScaling({ scale: 2, mode: 'fanAvg', distribution: 'truncatedNormal' }),
    biasInitializer: 'leCunNormal',
    kernelRegularizer: tf.regularizers.l1l2({ l1: 0.1, l2: 0.2 }),
    biasRegularizer: 'l2',
    kernelConstraint: tf.constraints.maxNorm({ maxValue: 1.5, axis: -1 }),
    biasConstraint: 'nonNeg',
  });
  const model = tf.sequential({
    layers: [
      new ga.TensorToMultivector({ algebra: ga.STA, blades: 2, inputShape: [null, 2, 6] }),
      layer,
      new ga.MultivectorExp({ algebra: ga.STA }),
      new ga.MultivectorToTensor({ algebra: ga.STA, blades: ['e10', 'odd'] }),
    ],
  });
  randomize(layer, tf.zeros([1, 5, 2, 16]), random);
  const [loaded, x] = [await reload(model), random(3, 5, 2, 6)];
  expect(loaded.layers.map((each) => each.getConfig())).toEqual(model.layers.map((each) => each.getConfig()));
  expectClose(loaded.predict(x) as tf.Tensor, model.predict(x) as tf.Tensor);
  expectClose(tf.addN(loaded.getLayer(layer.name).calculateLosses()), tf.addN(layer.calculateLosses()));
});

describe('initial weights', () => {
  it('follow the seed', () => {
    expectClose(weightsOf({}).kernel, weightsOf({}).kernel, 0);
    expectDifferent(weightsOf({}).kernel, weightsOf({ seed: 2 }).kernel);
    expectClose(weightsOf({}).bias, tf.zeros([2, 8]), 0);
  });

  it('have the fan-in of all that feeds one channel', () => {
    const { kernel } = weightsOf({ units: 10, kernelBlades: 'even', kernelInitializer: 'leCunUniform' }, 50);
    expectClose(
      kernel
        .square()
        .mean()
        .mul(50 * 4),
      1,
      0.1,
    );
  });

  it('have a column of the initializer for each output channel', () => {
    const rows = weightsOf({ kernelInitializer: 'orthogonal' }).kernel.reshape([2, 24]);
    expectClose(tf.matMul(rows, rows, false, true), tf.eye(2));
  });

  it('give the bias the blades that the product reaches', () => {
    const layer = new ga.SandwichProductElementwise({ kernelBlades: 'even', inputBlades: 3, biasInitializer: 'ones' });
    expectClose(apply(layer, tf.zeros([1, 16])), ga.keepBlades(ga.PGA, tf.ones([1, 16]), 3));
  });
});

it('regularizers add their penalties to the loss of fit', async () => {
  const layer = dense({
    inputShape: [3, 8],
    kernelRegularizer: tf.regularizers.l2({ l2: 0.5 }),
    biasRegularizer: 'l1',
  });
  const [model, x] = [tf.sequential({ layers: [layer] }), random(4, 3, 8)];
  const { kernel, bias } = randomize(layer, x, random);
  const [shrunk, y] = [kernel.mul(0.9), apply(layer, x)];
  expectClose(tf.addN(layer.calculateLosses()), kernel.square().sum().mul(0.5).add(bias.abs().sum().mul(0.01)));
  model.compile({ optimizer: tf.train.sgd(0.1), loss: 'meanSquaredError' });
  await model.fit(x, y, { verbose: 0 });
  expectClose(kernel, shrunk);
});

it.each([
  ['a stock optimizer', () => tf.train.adam(0.05)],
  ['AdamW', () => new ga.AdamW({ learningRate: 0.05 })],
])('a sandwich learns a rotation with %s, and its constraint holds throughout', async (_, optimizer) => {
  const options = { algebra: ga.EGA, kernelBlades: 'even', kernelConstraint: 'unitNorm', useBias: false } as const;
  const layer = new ga.SandwichProductElementwise({ ...options, inputShape: [2, 8], seed: 3 });
  const [model, draw] = [tf.sequential({ layers: [layer] }), sampler(8)];
  const [x, rotors] = [draw(16, 2, 8), ga.embedBlades(ga.EGA, unit(draw(2, 4)), 'even')];
  const y = ga.transform(ga.EGA, rotors, x);
  const expectUnit = () => expectClose(layer.stateDict().kernel.square().sum(1), [1, 1]);
  expectUnit();
  model.compile({ optimizer: optimizer(), loss: 'meanSquaredError' });
  await model.fit(x, y, {
    epochs: 150,
    shuffle: false,
    verbose: 0,
    yieldEvery: 'never',
    callbacks: { onEpochEnd: expectUnit },
  });
  expectClose(apply(layer, x), y, 0.01);
});

const convolution = () => new ga.GeometricProductConv1d({ filters: 1, kernelSize: 3, dilationRate: 2 });

it.each([
  [/"units" is required/, () => new ga.SandwichProductDense({} as never)],
  [/unknown option "activityRegularizer"/, () => dense({ activityRegularizer: 'l2' })],
  [/kernelBlades: Cl\(3,0\) has no blade "e0"/, () => dense({ kernelBlades: 'e0' })],
  [/"inputBlades" cannot be an object.*a grade/, () => dense({ inputBlades: {} })],
  [/always 0. Widen/, () => dense({ kernelBlades: 'even', inputBlades: 'even', outputBlades: 'odd' })],
  [/biasBlades is set, but useBias is false/, () => dense({ useBias: false, biasBlades: 0 })],
  [/"activation" cannot be "Dense".*relu/, () => dense({ activation: 'Dense' })],
  [/"kernelInitializer" cannot be "xavier".*glorotUniform/, () => dense({ kernelInitializer: 'xavier' })],
  [/"kernelConstraint" cannot be an object.*tf.constraints/, () => dense({ kernelConstraint: tf.regularizers.l2() })],
  [/16 entries, but Cl\(3,0\) has 8 blades/, () => apply(dense(), tf.ones([2, 16]))],
  [/shape \[8\].*channels, blades/, () => apply(dense(), tf.ones([8]))],
  [/multivectors is int32/, () => apply(dense(), tf.ones([2, 8], 'int32'))],
  [/no axis to slide along/, () => apply(convolution(), tf.ones([2, 16]))],
  [/length 4, but the kernel spans 5 steps/, () => apply(convolution(), tf.ones([4, 2, 16]))],
  [
    /shape \[3\].*length 4, one entry for each blade of "vector"/,
    () => apply(new ga.TensorToMultivector({ blades: 'vector' }), tf.ones([3])),
  ],
  [/has no blade of grade 5/, () => new ga.MultivectorToTensor({ blades: 5 })],
])('says %s', (message, misuse) => {
  expect(misuse).toThrow(message);
});
