import * as tf from '@tensorflow/tfjs';
import { expect, it } from 'vitest';
import * as ga from '../../src/index.js';
import { withoutPrefix } from '../adapters/case.js';
import { useTestBackend } from '../support/backend.js';
import { expectAllClose } from '../support/close.js';
import { sampler } from '../support/random.js';
import { AXIAL, NETWORK, run, type Layer } from '../support/specimens.js';

useTestBackend();

const random = sampler(11);
const swap = (x: tf.Tensor) => x.transpose([0, 2, 1, 3, 4].slice(0, x.rank));

/** Two blocks between two linear layers, put together from the public layers. */
function byHand(weights: Record<string, tf.Tensor>, inputs: tf.Tensor[], reference: tf.Tensor, masks: tf.Tensor[]) {
  const through = (key: string, layer: Pick<Layer, 'loadStateDict'> & tf.layers.Layer, x: tf.Tensor[]) => {
    layer.build(x.map(({ shape }) => shape));
    layer.loadStateDict(withoutPrefix(weights, `${key}.`));
    return run(layer, x);
  };
  const linear = () => new ga.EquiLinear({ outMvChannels: 2, outScalarChannels: 3 });
  const block = (posEncoding: boolean) =>
    new ga.GATrBlock({
      attention: { ...NETWORK.attention, posEncoding },
      inputs: ['multivectors', 'scalars', 'joinReference', 'mask'],
    });
  const hidden = through('linear_in', linear(), inputs);
  const along1 = through('blocks.0', block(false), [...hidden, reference, masks[1]]);
  const along0 = through('blocks.1', block(true), [...[...along1, reference].map(swap), masks[0]]);
  return through('linear_out', linear(), along0.map(swap));
}

it('a join reference for each item follows its item, and a mask its sample', () => {
  const layer = AXIAL.create({ inputs: ['multivectors', 'scalars', 'joinReference', 'mask0', 'mask1'] });
  const [inputs, reference] = [AXIAL.inputs(random, 2, 3), random(2, 3, 2, 1, 16)];
  const masks = [random(2, 1, 3, 3), random(2, 2, 2, 2)].map((mask) => mask.mul(3));
  const outputs = run(layer, [...inputs, reference, ...masks]);
  expectAllClose(
    outputs,
    byHand(
      layer.stateDict(),
      inputs,
      reference,
      masks.map((mask) => mask.expandDims(1)),
    ),
  );
});

it('the default reference is the mean of each grid, and a mask may differ along the other axis', () => {
  const layer = AXIAL.create({ inputs: ['multivectors', 'scalars', 'mask0', 'mask1'] });
  const [inputs, masks] = [AXIAL.inputs(random, 2, 3), [random(2, 2, 1, 3, 3), random(1, 3, 1, 2, 2)]];
  const outputs = run(layer, [...inputs, ...masks]);
  expectAllClose(outputs, byHand(layer.stateDict(), inputs, inputs[0].mean([1, 2, 3], true), masks));
});

it('refuses a mask of three axes', () => {
  const layer = AXIAL.create({ inputs: ['multivectors', 'scalars', 'mask0'] });
  expect(() => run(layer, [...AXIAL.inputs(random, 2, 3), random(2, 3, 3)])).toThrow(/each sample or for each head/);
});
