import * as tf from '@tensorflow/tfjs';
import { expect, it } from 'vitest';
import { useTestBackend } from '../support/backend.js';
import { expectAllClose } from '../support/close.js';
import { gradientsOf, probe } from '../support/derivatives.js';
import { sampler } from '../support/random.js';
import { AXIAL, GATR, run, TRANSFORMER, variablesOf, type Specimen } from '../support/specimens.js';

useTestBackend();

const random = sampler(9);

/** The loss and all gradients of one training step. `extra` holds more inputs by name. */
function trainingStep(specimen: Specimen, options: object, extra: Record<string, tf.Tensor> = {}) {
  const layer = specimen.create({ ...options, inputs: Object.keys({ ...specimen.tails, ...extra }) });
  const inputs = [...specimen.inputs(sampler(1), 2, 3), ...Object.values(extra)].map((x) =>
    x.dtype === 'float32' ? tf.variable(x) : x,
  );
  layer.build(inputs.map(({ shape }) => shape));
  const variables = [...inputs.filter((x) => x instanceof tf.Variable), ...variablesOf(layer)];
  return gradientsOf(() => probe(run(layer, inputs, true)), variables);
}

const setIds = () => tf.tensor2d([0, 0, 1, 0, 0, -1], [2, 3], 'int32');

it.each([
  ['GATr', GATR, {}, () => ({})],
  ['GATr with dropout', GATR, { dropoutProb: 0.3 }, () => ({})],
  ['GATr with every input', GATR, {}, () => ({ setIds: setIds(), mask: random(3, 3), joinReference: random(16) })],
  ['AxialGATr with dropout', AXIAL, { dropoutProb: 0.3 }, () => ({ mask0: random(3, 3).greater(-0.5) })],
  ['BaselineTransformer', TRANSFORMER, { posEncoding: true }, () => ({ setIds: setIds() })],
])('checkpoints change no gradient of %s', (_, specimen, options, makeExtra) => {
  const extra = makeExtra();
  const [plain, checkpointed] = [false, true].map((checkpoint) =>
    trainingStep(specimen, { ...options, checkpoint, numBlocks: 2 }, extra),
  );
  expectAllClose(checkpointed, plain);
});

it('checkpoints hold far fewer activations when the backward pass starts', () => {
  const [plain, checkpointed] = [false, true].map((checkpoint) => {
    const [layer, inputs] = [GATR.create({ checkpoint, numBlocks: 4 }), GATR.inputs(random, 1, 3)];
    run(layer, inputs);
    const before = tf.memory().numDataBuffers;
    let held = 0;
    const loss = () => {
      const outputs = run(layer, inputs);
      held = tf.memory().numDataBuffers - before;
      return probe(outputs);
    };
    gradientsOf(loss, variablesOf(layer));
    return held;
  });
  expect(checkpointed).toBeLessThan(plain / 3);
});
