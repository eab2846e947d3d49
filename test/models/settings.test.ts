import { describe, expect, it } from 'vitest';
import { useTestBackend } from '../support/backend.js';
import { expectAllClose, expectDifferent } from '../support/close.js';
import { sampler } from '../support/random.js';
import { AXIAL, GATR, named, NETWORK, run } from '../support/specimens.js';

useTestBackend();

const random = sampler(10);

describe.each(named([GATR, AXIAL]))('%s', (_, specimen) => {
  const inputs = () => specimen.inputs(sampler(1), 1, 3);

  it.each([
    ['the network', { dropoutProb: 0.5 }],
    ['the attention', { attention: { ...NETWORK.attention, dropoutProb: 0.5 } }],
    ['the MLP', { mlp: { dropoutProb: 0.5 } }],
  ])('honours the dropoutProb of %s, in training only', (_, options) => {
    const wanted = run(specimen.create(), inputs(), true);
    const layer = specimen.create(options);
    expectAllClose(run(layer, inputs()), wanted, 0);
    expectDifferent(run(layer, inputs(), true)[0], wanted[0]);
  });

  it("lets a part's own dropoutProb of 0 overrule the network's", () => {
    const parts = { attention: { ...NETWORK.attention, dropoutProb: 0 }, mlp: { dropoutProb: 0 } };
    const layer = specimen.create({ ...parts, dropoutProb: 0.5 });
    expectAllClose(run(layer, inputs(), true), run(layer, inputs()), 0);
  });
});

it.each([
  [undefined, 2],
  [0, 3],
])('with a dropoutProb of %s, the last layer of the MLP has the number %i, as in PyTorch', (dropoutProb, number) => {
  const layer = GATR.create({ dropoutProb });
  run(layer, GATR.inputs(random, 1, 1));
  expect(Object.keys(layer.stateDict())).toContain(`blocks.0.mlp.layers.${number}.weight`);
});
