import * as tf from '@tensorflow/tfjs';
import '@tensorflow/tfjs-backend-wasm';
import { expect, it } from 'vitest';
import { expectAllClose } from '../support/close.js';
import { gradientsOf, probe } from '../support/derivatives.js';
import { sampler } from '../support/random.js';
import * as ga from '../../src/index.js';
import { GATR, NETWORK, run, variablesOf } from '../support/specimens.js';

async function trainingStep(backend: string) {
  expect(await tf.setBackend(backend)).toBe(true);
  const attention = { ...NETWORK.attention, posEncoding: true };
  const layer = GATR.create({ attention, dropoutProb: 0.2, inputs: ['multivectors', 'scalars', 'setIds', 'mask'] });
  const inputs = GATR.inputs(sampler(1), 2, 3).map((x) => tf.variable(x));
  const others = [tf.tensor2d([0, 0, 1, 0, 0, -1], [2, 3], 'int32'), sampler(2)(2, 1, 3, 3).greater(-0.6)];
  const outputs = run(layer, [...inputs, ...others]);
  const loss = () => probe(run(layer, [...inputs, ...others], true));
  const gradients = gradientsOf(loss, [...inputs, ...variablesOf(layer)]);
  new ga.AdamW({ learningRate: 0.1, epsilon: 0.01, clipNorm: 1 }).minimize(loss, false, variablesOf(layer));
  return [...outputs, ...gradients, ...layer.getWeights()];
}

it("GATr's outputs, gradients and update on the stock wasm back end equal those on cpu", async () => {
  expectAllClose(await trainingStep('wasm'), await trainingStep('cpu'), 2e-5);
});
