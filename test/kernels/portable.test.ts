import * as tf from '@tensorflow/tfjs';
import '@tensorflow/tfjs-backend-wasm';
import { beforeEach, describe, expect, it } from 'vitest';
import * as ga from '../../src/index.js';
import { attention } from '../../src/kernels/attention.js';
import { ONES, type LinearPlan } from '../../src/kernels/linear-plan.js';
import { linear } from '../../src/kernels/linear.js';
import { expectAllClose, expectClose } from '../support/close.js';
import { sampler } from '../support/random.js';
import { expectSameAsStock, withGradients } from './compare.js';
import { secondDerivative, trainingStep } from './training-step.js';

// The profiler would search every kernel's output for infinities, which masks are full of.
tf.env().set('CHECK_COMPUTATION_FOR_ERRORS', false);

beforeEach(() => ga.useBackend('wasm'));

describe('on the stock wasm back end', () => {
  it('a training step of GATr equals that on cpu', () => expectSameAsStock(trainingStep, ['wasm']));

  it('a second derivative of GATr equals that on cpu', () => expectSameAsStock(secondDerivative, ['wasm'], 2e-4));
});

describe('the linear map', () => {
  const use = (input: number, from: number, to: number, coefficient: number) => ({
    input,
    from,
    output: 0,
    to,
    coefficient,
  });
  const sizes = { offset: 0, outStride: 2, inStride: 1, outputs: 2 };
  /** One matrix used three times, a bias, an output that nothing reaches and a weight entry that nothing reads. */
  const plan: LinearPlan = {
    inputs: [4],
    outputs: [5],
    weights: [[2, 2], [3]],
    regions: [
      { ...sizes, weight: 0, inputs: 2, uses: [use(0, 2, 0, -2), use(0, 0, 0, 1), use(0, 0, 3, 0.5)] },
      { ...sizes, weight: 1, inputs: 1, uses: [use(ONES, 0, 3, 1)] },
    ],
  };

  it.each([1, 3])('equals its plan written out, with its gradients, on %i blocks', (blocks) => {
    const random = sampler(blocks);
    const operands = [random(blocks, 4, 2), random(2, 2), random(3)];
    const writtenOut = (x: tf.Tensor, matrix: tf.Tensor, bias: tf.Tensor) => {
      const [a, b] = tf.split(x, 2, 1).map((part) => tf.sum(tf.mul(matrix.expandDims(2), part.expandDims(1)), 2));
      const shift = tf.stack([bias.slice(0, 1), bias.slice(2, 1)]);
      return [tf.concat([a.sub(b.mul(2)), tf.zeros([blocks, 1, 2]), a.mul(0.5).add(shift)], 1)];
    };
    expectAllClose(
      withGradients((...inputs) => linear.run(inputs, plan), operands),
      withGradients(writtenOut, operands),
    );
  });

  it('is three batched products in PGA, which multiply no zero', async () => {
    const [rows, I, O, P, Q] = [7, 3, 4, 5, 6];
    const layer = new ga.EquiLinear({ outMvChannels: O, outScalarChannels: Q });
    const inputs = [tf.ones([1, rows, I, 16]), tf.ones([1, rows, P])];
    const { kernels } = await tf.profile(() => layer.apply(inputs) as tf.Tensor[]);
    const products = kernels.filter(({ name }) => name === 'BatchMatMul');
    const multiplications = products.map(({ inputShapes: [a] }) => tf.util.sizeFromShape(a));
    // Seven more blades lack e₀ and read themselves. Eight have it, and read the blade without it too.
    expect(multiplications).toEqual([(O + Q) * (I + P + 1), 8 * O * 2 * I, 7 * O * I]);
  });
});

describe('attention', () => {
  function attend(items: number, depth: number) {
    const values = [{ components: 1, channels: depth }];
    const spec = { batch: 1, queries: items, keys: items, heads: 1, keyHeads: 1, values, scale: 0.5 };
    // Two sets, whose items alternate.
    const ids = tf.tensor2d([Array.from({ length: items }, (_, i) => i % 2)], [1, items], 'int32');
    return (...qkv: tf.Tensor[]) =>
      attention.run([...qkv, ids, ids], { ...spec, hasSets: true, hasMask: false }).slice(0, 1);
  }

  function operands(items: number, depth: number) {
    const random = sampler(1);
    return [0, 1, 2].map(() => random(1, depth, items));
  }

  it('gives in several chunks what one softmax gives, with its gradients', () => {
    const items = 2100;
    const whole = (q: tf.Tensor, k: tf.Tensor, v: tf.Tensor) => {
      const signs = tf.tensor2d([Array.from({ length: items }, (_, i) => (i % 2 ? 1 : -1))]);
      const apart = tf.matMul(signs, signs, true).sub(1).mul(1e4);
      return [tf.matMul(v, tf.softmax(tf.matMul(q, k, true).mul(0.5).add(apart)), false, true)];
    };
    tf.tidy(() => {
      const [actual, wanted] = [attend(items, 2), whole].map((f) => withGradients(f, operands(items, 2)));
      actual.forEach((x, i) => expectClose(x.mul(100), wanted[i].mul(100), 1e-4, `result ${i}`));
    });
  });

  it('needs memory that grows no faster than the items, forward and backward', async () => {
    const peak = async (items: number) => {
      const before = tf.memory().numBytes;
      const { peakBytes } = await tf.profile(() =>
        tf.tidy(() => void withGradients(attend(items, 2), operands(items, 2))),
      );
      return peakBytes - before;
    };
    const [small, large] = [await peak(2048), await peak(3072)];
    // Storing all pairs would take 2.25 times as much.
    expect(large).toBeLessThan(1.1 * small);
  });
});
