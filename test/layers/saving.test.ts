import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import * as ga from '../../src/index.js';
import { useTestBackend } from '../support/backend.js';
import { expectAllClose, expectDifferent } from '../support/close.js';
import { sampler } from '../support/random.js';
import { reload } from '../support/reload.js';
import {
  AXIAL,
  CROSS,
  GATR,
  MLP,
  named,
  NETWORK,
  run,
  SPECIMENS,
  variablesOf,
  type Layer,
} from '../support/specimens.js';

useTestBackend();

const random = sampler(7);

/** A model of one layer, with the first `unknown` axes of each input left open. */
function wrap(layer: Layer, examples: tf.Tensor[], unknown = 2) {
  const inputs = examples.map(({ shape, dtype }) =>
    tf.input({ batchShape: shape.map((length, axis) => (axis < unknown ? null : length)), dtype }),
  );
  return tf.model({ inputs, outputs: layer.apply(inputs) as tf.SymbolicTensor[] });
}

async function expectRoundTrip(layer: Layer, inputs: tf.Tensor[], unknown?: number) {
  const model = wrap(layer, inputs, unknown);
  // Weights that the seed does not give again.
  for (const variable of variablesOf(layer)) variable.assign(variable.add(random(...variable.shape).mul(0.1)));
  const loaded = await reload(model);
  expect(loaded.getLayer(layer.name).getConfig()).toEqual(layer.getConfig());
  expectAllClose([loaded.predict(inputs)].flat(), run(layer, inputs), 0);
  return loaded.getLayer(layer.name);
}

it.each(named(SPECIMENS))('%s is saved and loaded with its options and weights', async (_, specimen) => {
  await expectRoundTrip(specimen.create(), specimen.inputs(random, 2, 3), specimen === MLP ? 1 : 2);
});

describe('saving keeps', () => {
  const setIds = () => tf.tensor2d([0, 0, 1, 0, 0, -1], [2, 3], 'int32');

  it('the names of all inputs', async () => {
    const [mask, reference] = [random(2, 1, 3, 3), random(2, 1, 1, 16)];
    const options = { inputs: ['setIds', 'mask', 'joinReference', 'multivectors', 'scalars'] };
    await expectRoundTrip(GATR.create(options), [setIds(), mask.greater(0), reference, ...GATR.inputs(random, 2, 3)]);

    const cross = CROSS.create({ inputs: [...Object.keys(CROSS.tails), 'setIdsKv', 'setIdsQ'] });
    await expectRoundTrip(cross, [...CROSS.inputs(random, 2, 3), setIds(), setIds()]);

    const axial = AXIAL.create({ inputs: ['multivectors', 'scalars', 'mask0', 'mask1'] });
    await expectRoundTrip(axial, [...AXIAL.inputs(random, 2, 3), mask, random(2, 1, 2, 2)]);

    const block = new ga.GATrBlock({ inputs: ['multivectors', 'additionalQkMultivectors', 'additionalQkScalars'] });
    await expectRoundTrip(block as never, [random(2, 3, 2, 16), random(2, 3, 1, 16), random(2, 3, 2)]);
  });

  it('nested options, a name of any spelling, and a frozen state', async () => {
    const attention = { numHeads: 3, multiQuery: false, posEncoding: true, posEncBase: 50, dropoutProb: 0.1 };
    const options = { attention, mlp: { activation: 'relu' }, joinReference: 'canonical', checkpoint: true };
    const layer = GATR.create({ ...options, name: 'my_GATr-netA', trainable: false });
    const loaded = await expectRoundTrip(layer, GATR.inputs(random, 2, 3));
    expect(loaded.getConfig()).toMatchObject(options);
    expect(loaded.trainableWeights).toEqual([]);
  });

  it('a custom algebra', async () => {
    const layer = new ga.GATr({ ...NETWORK, algebra: new ga.Algebra([2, -0.5], { firstIndex: 0 }) });
    const loaded = await expectRoundTrip(layer, [random(2, 3, 2, 4)]);
    expect(loaded.getConfig().algebra).toEqual({ metric: [2, -0.5], firstIndex: 0 });
  });

  it('the input shape of the first layer of a Sequential', async () => {
    const model = tf.sequential({
      layers: [new ga.EquiLinear({ outMvChannels: 2, inputShape: [null, 1, 16] }), new ga.EquiLayerNorm()],
    });
    const [loaded, x] = [await reload(model), random(2, 5, 1, 16)];
    expect(loaded.outputShape).toEqual([null, null, 2, 16]);
    expectAllClose([loaded.predict(x)].flat(), [model.predict(x)].flat(), 0);
  });

  it('the state of AdamW, so that training goes on as if it had not stopped', async () => {
    const inputs = GATR.inputs(random, 2, 3);
    const [model, targets] = [wrap(GATR.create({ outScalarChannels: 0 }), inputs), random(2, 3, 2, 16)];
    const settings = {
      learningRate: 0.01,
      beta1: 0.8,
      beta2: 0.9,
      epsilon: 1e-6,
      weightDecay: 0.1,
      decoupled: false,
      clipNorm: 0.5,
    };
    model.compile({ optimizer: new ga.AdamW(settings), loss: 'meanSquaredError' });
    await model.trainOnBatch(inputs, targets);
    const loaded = await reload(model, { includeOptimizer: true });
    expect(loaded.optimizer).toBeInstanceOf(ga.AdamW);
    expect(loaded.optimizer.getConfig()).toEqual(settings);
    for (const each of [model, loaded]) await each.trainOnBatch(inputs, targets);
    expectAllClose(loaded.getWeights(), model.getWeights(), 1e-7);
  });
});

describe('a state dict', () => {
  it('carries the weights from one layer to another', () => {
    const [source, target, inputs] = [GATR.create(), GATR.create({ seed: 2 }), GATR.inputs(random, 1, 2)];
    const wanted = run(source, inputs);
    expectDifferent(run(target, inputs)[0], wanted[0]);
    target.loadStateDict(source.stateDict());
    source.dispose();
    expectAllClose(run(target, inputs), wanted, 0);
  });

  it("may hold the layer's own variables, in their places or swapped", () => {
    const layer = new ga.GeometricBilinear({ outMvChannels: 2 });
    layer.build([1, 16]);
    const own = layer.stateDict();
    const swapped = {
      ...own,
      'linear_left.weight': own['linear_right.weight'],
      'linear_right.weight': own['linear_left.weight'],
    };
    const wanted = Object.values(swapped).map((x) => tf.tensor(x.arraySync()));
    layer.loadStateDict(swapped);
    expectAllClose(Object.values(own), wanted, 0);
  });

  it('that does not fit changes nothing, and the error lists what is wrong', () => {
    const layer = new ga.EquiLinear({ outMvChannels: 2 });
    expect(() => layer.loadStateDict({})).toThrow(/no weights yet.*Apply the layer once/);
    layer.build([3, 16]);
    const before = layer.getWeights().map((x) => x.clone());
    const weight = tf.ones([2, 3, 9]);
    expect(() => layer.loadStateDict({ weight, offset: weight })).toThrow(/Missing: bias.\nUnknown: offset/);
    expect(() => layer.loadStateDict({ weight, bias: tf.ones([2]) })).toThrow(/bias is \[2\], not \[2,1\]/);
    expectAllClose(layer.getWeights(), before, 0);
  });
});
