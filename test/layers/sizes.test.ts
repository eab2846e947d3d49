import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import * as ga from '../../src/index.js';
import { useTestBackend } from '../support/backend.js';
import { expectAllClose, expectClose, expectFinite, largest } from '../support/close.js';
import { gradientsOf, inputGradients, probe } from '../support/derivatives.js';
import { sampler } from '../support/random.js';
import { CROSS, GATR, MLP, named, NETWORK, run, SPECIMENS, variablesOf } from '../support/specimens.js';

useTestBackend();

const random = sampler(6);

describe.each(named(SPECIMENS))('%s', (_, specimen) => {
  it('gives a sample the same outputs in a batch of 1 and of 19', () => {
    const [layer, inputs] = [specimen.create(), specimen.inputs(random, 19, 1)];
    const last = (tensors: tf.Tensor[]) => tensors.map((x) => x.slice(18, 1));
    expectAllClose(run(layer, last(inputs)), last(run(layer, inputs)));
  });

  it.each(
    specimen === MLP
      ? [[0, 3]]
      : [
          [0, 3],
          [2, 0],
        ],
  )('runs %i samples of %i items, forward and backward', (batch, items) => {
    const [layer, inputs] = [specimen.create(), specimen.inputs(random, batch, items)];
    const shapes = run(layer, inputs, true).map(({ shape }) => shape);
    expect(shapes.map((shape) => shape.slice(0, 2))).toEqual(shapes.map(() => [batch, items]));
    const variables = [...inputs.map((x) => tf.variable(x)), ...variablesOf(layer)];
    const gradients = gradientsOf(() => probe(run(layer, variables.slice(0, inputs.length), true)), variables);
    expectAllClose(
      gradients,
      variables.map(({ shape }) => tf.zeros(shape)),
      0,
    );
  });
});

it('CrossAttention without keys gives every query the same finite output', () => {
  const [keys, , keyScalars] = CROSS.inputs(random, 2, 0);
  const [, queries, , queryScalars] = CROSS.inputs(random, 2, 3);
  const [layer, inputs] = [CROSS.create(), [keys, queries, keyScalars, queryScalars]];
  for (const y of run(layer, inputs)) expectClose(y, y.slice([0, 0], [1, 1]).broadcastTo(y.shape));
  expect(inputGradients((x) => run(layer, x), inputs).map(largest)).toEqual([0, 0, 0, 0]);
});

it('leading axes broadcast between multivectors and scalars', () => {
  const [layer, multivectors, scalars] = [GATR.create(), random(2, 3, 2, 16), random(3, 3)];
  expectAllClose(run(layer, [multivectors, scalars]), run(layer, [multivectors, tf.stack([scalars, scalars])]));
});

describe('scalars are optional', () => {
  const sizes = { ...NETWORK, outScalarChannels: null };

  it.each([
    ['EquiLayerNorm', () => new ga.EquiLayerNorm()],
    ['ScalarGatedNonlinearity', () => new ga.ScalarGatedNonlinearity()],
    ['GeometricBilinear', () => new ga.GeometricBilinear({ outMvChannels: 2, seed: 1 })],
    ['GeoMLP', () => new ga.GeoMLP({ mvChannels: [2, 4, 2], seed: 1 })],
    ['SelfAttention', () => new ga.SelfAttention({ outMvChannels: 2, numHeads: 2, seed: 1 })],
    ['GATr', () => new ga.GATr({ ...sizes, hiddenScalarChannels: 0, seed: 1 })],
    ['AxialGATr', () => new ga.AxialGATr({ ...sizes, hiddenScalarChannels: null, numBlocks: 2, seed: 1 })],
  ])('in %s, and no channels are the same as no tensor', async (_, create) => {
    const [layer, x] = [create(), random(2, 3, 2, 16)];
    const outputs = run(layer, [x]);
    expect(outputs.map(({ shape }) => shape)).toEqual([x.shape]);
    expectAllClose(run(create(), [x, tf.zeros([2, 3, 0])]), outputs, 0);
    expectFinite(...inputGradients((inputs) => run(layer, inputs), [x]));
    expect(Object.keys(layer.stateDict()).filter((key) => /s2|2s/.test(key))).toEqual([]);
    expect((await ga.checkEquivariance((x) => layer.apply(x), x, { trials: 1 })).broken).toEqual([]);
  });

  it('and without them the bias holds the initial shift', () => {
    const layer = new ga.EquiLinear({ outMvChannels: 2, initialization: 'unitScalar' });
    expectClose(run(layer, [tf.zeros([3, 16]), tf.zeros([0])])[0], ga.embedScalar(tf.ones([2, 1])));
    expectClose(layer.stateDict().bias, [[1], [1]]);
  });
});
