import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import * as ga from '../../src/index.js';
import { useTestBackend } from '../support/backend.js';
import { expectAllClose, expectDifferent, largest } from '../support/close.js';
import type { Layer } from '../support/specimens.js';

useTestBackend();

function weightsOf(layer: Pick<Layer, 'build' | 'stateDict'>, ...shapes: number[][]) {
  layer.build(shapes);
  return layer.stateDict();
}

/** The Kolmogorov–Smirnov test at a level of 10⁻⁵, and the range. */
function expectUniform(x: tf.Tensor, bound: number, centre = 0) {
  const quantiles = Array.from(x.dataSync(), (value) => (value - centre + bound) / (2 * bound)).sort((a, b) => a - b);
  const distance = quantiles.reduce((most, q, i) => Math.max(most, Math.abs(q - (i + 0.5) / x.size)), 0);
  expect(distance).toBeLessThan(2.5 / Math.sqrt(x.size));
  expect(largest(x.sub(centre)) / bound).toBeLessThan(1.0001);
  expect(largest(x.sub(centre)) / bound).toBeGreaterThan(1 - 12 / x.size);
}

describe('EquiLinear draws uniformly within the bounds of GATr', () => {
  const [I, P, O, Q] = [5, 7, 400, 300];
  const sizes = { outMvChannels: O, outScalarChannels: Q, seed: 1 };

  it.each([
    ['default', 1, 1, 0],
    ['small', 0.1, 0.1, 0],
    ['unitScalar', 0.1, 1, 1],
    ['almostUnitScalar', 0.5, 1, 1],
  ] as const)('for the initialization %s', (initialization, a, b, shift) => {
    const weights = weightsOf(new ga.EquiLinear({ ...sizes, initialization }), [I, 16], [P]);
    const variances = [1, 4, 6, 2, 0.5, 0.5, 1.5, 1.5, 0.5];
    tf.unstack(weights.weight, 2).forEach((x, k) => expectUniform(x, a * Math.sqrt(variances[k] / I)));
    expectUniform(weights['s2mvs.weight'], a / Math.sqrt(2 * P));
    expectUniform(weights['s2mvs.bias'], 1 / Math.sqrt(P + I), shift);
    expectUniform(weights['mvs2s.weight'], b / Math.sqrt(2 * I));
    expectUniform(weights['mvs2s.bias'], b / Math.sqrt(I + P));
    expectUniform(weights['s2s.weight'], b / Math.sqrt(2 * P));
  });

  it('without input scalars', () => {
    const weights = weightsOf(new ga.EquiLinear(sizes), [I, 16]);
    expect(largest(weights.bias)).toBe(0);
    expectUniform(weights['mvs2s.weight'], 1 / Math.sqrt(I));
    expectUniform(weights['mvs2s.bias'], 1 / Math.sqrt(I));
  });
});

it('a block starts with a small attention output, distance weights of 1, and right factors near 1', () => {
  const weights = weightsOf(new ga.GATrBlock({ seed: 1 }), [1, 32, 16], [1, 32]);
  expectUniform(weights['attention.out_linear.s2s.weight'], 0.1 / Math.sqrt(2 * 64));
  expect(largest(weights['attention.attention.log_weights'])).toBe(0);
  expectUniform(weights['mlp.layers.0.linear_right.s2mvs.bias'], 1 / 8, 1);
  expectUniform(weights['mlp.layers.0.linear_left.s2mvs.bias'], 1 / 8);
});

it('dense layers start within 1/√inputs', () => {
  const weights = weightsOf(
    new ga.BaselineMLP({ outShape: [200], hiddenChannels: 100, hiddenLayers: 1, seed: 1 }),
    [1, 4],
  );
  for (const kind of ['weight', 'bias']) {
    expectUniform(weights[`mlp.0.${kind}`], 0.5);
    expectUniform(weights[`mlp.2.${kind}`], 0.1);
  }
});

it('the seed decides the weights', () => {
  const draw = (seed?: number) => weightsOf(new ga.EquiLinear({ outMvChannels: 2, seed }), [3, 16]).weight;
  expectAllClose([draw(0)], [draw(0)], 0);
  for (const other of [1, -1, 2 ** 32]) expectDifferent(draw(0), draw(other));
  expectDifferent(draw(), draw());
});
