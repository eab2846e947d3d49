import * as tf from '@tensorflow/tfjs';
import { expect, it } from 'vitest';
import * as ga from '../../src/index.js';
import { useTestBackend } from '../support/backend.js';
import { expectAllClose, expectClose } from '../support/close.js';
import { expectNoLeak } from '../support/leaks.js';
import { sampler } from '../support/random.js';

useTestBackend();

const SHAPES = [[], [0], [1], [3, 7], [67]];
const draw = (seed: number) => {
  const random = sampler(seed);
  return SHAPES.map((shape) => random(...shape));
};
const flatten = (tensors: tf.Tensor[]) => tensors.flatMap((x) => Array.from(x.dataSync()));
const makeWeights = () => draw(0).map((x) => tf.variable(x));

function step(optimizer: ga.AdamW, weights: tf.Variable[], gradients: tf.Tensor[]) {
  optimizer.applyGradients(weights.map(({ name }, i) => ({ name, tensor: gradients[i] })));
}

/** Algorithm 2 of Loshchilov and Hutter, "Decoupled weight decay regularization", in float64. */
function exactAdamW(weights: number[], options: ga.AdamWOptions) {
  const { beta1 = 0.9, beta2 = 0.999, epsilon = 1e-8, weightDecay = 0, decoupled = true } = options;
  const [first, second] = [weights.map(() => 0), weights.map(() => 0)];
  let t = 0;
  return (gradients: number[], rate: number) => {
    const factor = Math.min(1, (options.clipNorm ?? Infinity) / (Math.hypot(...gradients) + 1e-6));
    t++;
    gradients.forEach((gradient, i) => {
      const slope = gradient * factor + (decoupled ? 0 : weightDecay * weights[i]);
      first[i] = beta1 * first[i] + (1 - beta1) * slope;
      second[i] = beta2 * second[i] + (1 - beta2) * slope ** 2;
      const direction = first[i] / (1 - beta1 ** t) / (Math.sqrt(second[i] / (1 - beta2 ** t)) + epsilon);
      weights[i] -= rate * (direction + (decoupled ? weightDecay * weights[i] : 0));
    });
    return weights;
  };
}

it.each([
  {},
  { weightDecay: 0.3 },
  { weightDecay: 0.3, decoupled: false, clipNorm: 1 },
  { clipNorm: 8, epsilon: 0.1 },
  { beta1: 0, beta2: 0 },
  { beta1: 0.5, beta2: 0.99999, weightDecay: 0.1, clipNorm: 0.01 },
])('follows a float64 computation with %j, while the rate changes', (options) => {
  const [optimizer, weights] = [new ga.AdamW(options), makeWeights()];
  const exactStep = exactAdamW(flatten(weights), options);
  for (let t = 1; t <= 6; t++) {
    const gradients = draw(t).map((x) => x.mul(t / 2));
    optimizer.learningRate = 0.1 / t;
    step(optimizer, weights, gradients);
    expectClose(tf.tensor(flatten(weights)), exactStep(flatten(gradients), 0.1 / t), 2e-6);
    expectClose(optimizer.gradientNorm, Math.hypot(...flatten(gradients)), 1e-6);
  }
  expect(optimizer.iterations).toBe(6);
});

it.each([NaN, Infinity])('passes over a step in which a gradient is %d, as if it had not been', (bad) => {
  const [skipping, straight] = [true, false].map((spoiled) => {
    const [optimizer, weights] = [new ga.AdamW({ learningRate: 0.1, weightDecay: 0.1 }), makeWeights()];
    step(optimizer, weights, draw(1));
    if (spoiled) {
      step(optimizer, weights, draw(2).with(2, tf.tensor([bad])));
      expect(Number.isFinite(optimizer.gradientNorm.dataSync()[0])).toBe(false);
    }
    step(optimizer, weights, draw(3));
    return weights;
  });
  expectAllClose(skipping, straight, 0);
});

it('goes on from getWeights() on other variables, and leaves the first optimizer as it was', async () => {
  const [first, second, weights] = [
    new ga.AdamW({ learningRate: 0.1 }),
    new ga.AdamW({ learningRate: 0.1 }),
    makeWeights(),
  ];
  for (const seed of [1, 2]) step(first, weights, draw(seed));
  const copies = weights.map((weight) => tf.variable(weight.clone()));
  await second.setWeights(await first.getWeights());
  expect(second.iterations).toBe(2);
  step(second, copies, draw(3));
  step(first, weights, draw(3));
  expectAllClose(copies, weights, 0);
});

it('leaves a copy of a weight alone', () => {
  const [optimizer, weights] = [new ga.AdamW(), makeWeights()];
  step(optimizer, weights, draw(1));
  const [copies, values] = [weights.map((weight) => weight.clone()), flatten(weights)];
  step(optimizer, weights, draw(2));
  expect(flatten(copies)).toEqual(values);
  expect(flatten(weights)).not.toEqual(values);
});

it('minimises, and leaks nothing in a step or when disposed', async () => {
  const [x, target] = [tf.variable(tf.zeros([3])), tf.tensor([1, -2, 0.5])];
  const loss = () => tf.sum<tf.Scalar>(tf.squaredDifference(x, target));
  await expectNoLeak(async () => {
    const optimizer = new ga.AdamW({ learningRate: 0.1 });
    await expectNoLeak(() => optimizer.minimize(loss, true, [x]));
    await optimizer.setWeights(await optimizer.getWeights());
    for (let i = 0; i < 150; i++) optimizer.minimize(loss, false, [x]);
    optimizer.dispose();
  });
  expectClose(x, target, 0.01);
});

it('says what is wrong', async () => {
  const [optimizer, weights] = [new ga.AdamW(), makeWeights()];
  expect(() => new ga.AdamW({ lr: 1 } as never)).toThrow(/AdamW: unknown option "lr".*learningRate/);
  expect(() => new ga.AdamW(0.1 as never)).toThrow(/AdamW: the options must be an object.*learningRate/);
  expect(() => new ga.AdamW({ beta1: 1 })).toThrow(/"beta1" cannot be 1/);
  expect(() => optimizer.applyGradients({ absent: tf.ones([1]) })).toThrow(/no variable named "absent"/);
  expect(() => step(optimizer, weights, draw(1).reverse())).toThrow(/its gradient float32 \[67\].*one shape/);
  await expect(optimizer.setWeights([])).rejects.toThrow(/not the state of an AdamW/);
  step(optimizer, weights, draw(1));
  await optimizer.setWeights(await optimizer.getWeights());
  expect(() => step(optimizer, weights.slice(0, 2), draw(1))).toThrow(/for 5 weights, does not fit these 2/);
  optimizer.learningRate = NaN;
  expect(() => step(optimizer, weights, draw(1))).toThrow(/learningRate is NaN/);
});
