import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import * as ga from '../../src/index.js';
import { useTestBackend } from '../support/backend.js';
import { expectAllClose, expectDifferent } from '../support/close.js';
import { gradientsOf, inputGradients, probe } from '../support/derivatives.js';
import { expectNoLeak } from '../support/leaks.js';
import { sampler } from '../support/random.js';
import { GATR, named, NETWORK, run, SPECIMENS, variablesOf } from '../support/specimens.js';

useTestBackend();

const random = sampler(8);

/** A stock dense layer, GATr on padded sets, and a stock head. The batch size and the item count are unknown. */
function classifier(options: Partial<ga.GATrOptions> = {}) {
  const net = new ga.GATr({ ...NETWORK, seed: 1, inputs: ['multivectors', 'scalars', 'setIds'], ...options });
  const [before, after] = [3, 1].map((units) =>
    tf.layers.dense({ units, kernelInitializer: tf.initializers.glorotUniform({ seed: units }) }),
  );
  const inputs = [[null, 1, 16], [null, 2], [null]].map((shape) => tf.input({ shape }));
  const [, scalars] = net.apply([
    inputs[0],
    before.apply(inputs[1]) as tf.SymbolicTensor,
    inputs[2],
  ]) as tf.SymbolicTensor[];
  const pooled = tf.layers.globalAveragePooling1d({}).apply(scalars);
  return { net, before, model: tf.model({ inputs, outputs: after.apply(pooled) as tf.SymbolicTensor }) };
}

function examples(batch: number, items: number) {
  const x = [random(batch, items, 1, 16), random(batch, items, 2), tf.zeros([batch, items])];
  return { x, y: x[1].mean([1, 2]).expandDims(1).add(1) };
}

function snapshot(layer: tf.layers.Layer) {
  return layer.getWeights().map((x) => x.clone());
}

describe('in a tf.model, a layer', () => {
  it('learns with fit, in batches of unequal size, and then predicts for another item count', async () => {
    const [{ model }, { x, y }] = [classifier(), examples(5, 3)];
    model.compile({ optimizer: new ga.AdamW({ learningRate: 0.02 }), loss: 'meanSquaredError' });
    const { history } = await model.fit(x, y, { epochs: 4, batchSize: 3, shuffle: false, verbose: 0 });
    expect(history.loss.at(-1)).toBeLessThan(Number(history.loss[0]) / 2);
    expect((model.predict(examples(2, 7).x) as tf.Tensor).shape).toEqual([2, 1]);
  });

  it('shows its shapes and its number of weights in the summary', () => {
    const { model, net } = classifier({ name: 'trunk' });
    const lines: string[] = [];
    model.summary(240, undefined, (line) => lines.push(line));
    const count = Object.values(net.stateDict()).reduce((sum, { size }) => sum + size, 0);
    const line = lines.find((line) => line.startsWith('trunk'));
    expect(line?.split(/\s+/)).toEqual(expect.arrayContaining(['[[null,null,2,16],[null,null,3]]', String(count)]));
  });

  it('drops out in fit, but not in evaluate', async () => {
    const [{ model }, { x, y }] = [classifier({ dropoutProb: 0.5 }), examples(2, 3)];
    model.compile({ optimizer: tf.train.sgd(0), loss: 'meanSquaredError' });
    const { history } = await model.fit(x, y, { epochs: 2, shuffle: false, validationData: [x, y], verbose: 0 });
    expect(history.loss[0]).not.toBe(history.loss[1]);
    expect(history.val_loss[0]).toBe(history.val_loss[1]);
  });

  it.each([
    ['by its option', { trainable: false }],
    ['afterwards', {}],
    ['with checkpoints', { trainable: false, checkpoint: true }],
  ])('keeps its weights when frozen %s, passes gradients on, and thaws', async (_, options) => {
    const [{ model, net, before }, { x, y }] = [classifier(options), examples(2, 3)];
    const step = () => {
      model.compile({ optimizer: tf.train.sgd(0.5), loss: 'meanSquaredError' });
      return model.trainOnBatch(x, y);
    };
    if (!('trainable' in options)) net.trainable = false;
    const [frozen, upstream] = [snapshot(net), snapshot(before)];
    await step();
    expectAllClose(net.getWeights(), frozen, 0);
    expectDifferent(before.getWeights()[0], upstream[0]);
    net.trainable = true;
    await step();
    expectDifferent(net.getWeights()[0], frozen[0]);
  });

  it('runs after a stock layer that makes a mask', () => {
    const [input, x] = [tf.input({ shape: [2, 16] }), random(3, 2, 16)];
    const layer = new ga.EquiLayerNorm();
    const model = tf.model({
      inputs: input,
      outputs: layer.apply(tf.layers.masking().apply(input)) as tf.SymbolicTensor,
    });
    expectAllClose([model.predict(x)].flat(), run(layer, [x]));
  });

  it('leaks nothing in fit, and is freed with its model', async () => {
    const { x, y } = examples(2, 3);
    await expectNoLeak(async () => {
      const [{ model }, optimizer] = [classifier({ checkpoint: true, dropoutProb: 0.1 }), new ga.AdamW()];
      model.compile({ optimizer, loss: 'meanSquaredError' });
      await model.fit(x, y, { verbose: 0 });
      model.dispose();
      optimizer.dispose();
    });
  });
});

it.each(named(SPECIMENS))('%s leaves no tensor behind: forward, backward or disposed', async (_, specimen) => {
  const inputs = specimen.inputs(random, 1, 2);
  await expectNoLeak(() => {
    const layer = specimen.create();
    const outputs = run(layer, inputs, true);
    const gradients = inputGradients((x) => run(layer, x, true), inputs);
    layer.dispose();
    return [outputs, gradients];
  });
});

it('second derivatives leave no tensor behind', async () => {
  const [layer, inputs] = [GATR.create({ checkpoint: true }), GATR.inputs(random, 1, 2)];
  run(layer, inputs);
  const loss = () => probe(inputGradients((x) => run(layer, x), inputs));
  await expectNoLeak(() => Object.values(tf.variableGrads(loss, variablesOf(layer))));
});

it('a layer applied twice in one loss gets the sum of both gradients', () => {
  const [layer, first, second] = [GATR.create(), GATR.inputs(random, 1, 2), GATR.inputs(random, 1, 3)];
  run(layer, first);
  const of = (...batches: tf.Tensor[][]) =>
    gradientsOf(() => tf.addN(batches.map((x) => probe(run(layer, x)))), variablesOf(layer));
  const [one, other] = [of(first), of(second)];
  expectAllClose(
    of(first, second),
    one.map((gradient, i) => gradient.add(other[i])),
  );
});

it('a layer that was built by hand can be disposed', async () => {
  await expectNoLeak(() => {
    const built = new ga.EquiLinear({ outMvChannels: 2 });
    built.build([null, 3, 16]);
    built.dispose();
  });
});
