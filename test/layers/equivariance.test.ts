import * as tf from '@tensorflow/tfjs';
import { expect, it } from 'vitest';
import * as ga from '../../src/index.js';
import { useTestBackend } from '../support/backend.js';
import { expectAllClose } from '../support/close.js';
import { sampler } from '../support/random.js';
import { EQUIVARIANT, GATR, named, NETWORK, run } from '../support/specimens.js';

useTestBackend();

const random = sampler(2);
const strictly = { trials: 1, tolerance: 5e-5 };

it.each(named(EQUIVARIANT))('%s commutes with rotations, translations and mirrors', async (_, specimen) => {
  const layer = specimen.create();
  const options = { ...strictly, inputKinds: specimen.kinds };
  const { errors, broken } = await ga.checkEquivariance(
    (...x) => layer.apply(x),
    specimen.inputs(random, 2, 3),
    options,
  );
  expect(Object.keys(errors)).toEqual(['rotation', 'translation', 'mirror']);
  expect(broken, JSON.stringify(errors)).toEqual([]);
});

it('GATr stays equivariant under dropout, given the same seed', async () => {
  const fresh = (...x: tf.Tensor[]) => run(GATR.create({ dropoutProb: 0.3 }), x, true);
  expect((await ga.checkEquivariance(fresh, GATR.inputs(random, 2, 3), strictly)).broken).toEqual([]);
});

it('a canonical join reference breaks mirrors and nothing else', async () => {
  const layer = GATR.create({ joinReference: 'canonical' });
  const report = await ga.checkEquivariance((...x) => layer.apply(x), GATR.inputs(random, 2, 3), strictly);
  expect(report.broken).toEqual(['mirror']);
});

it('a join reference that moves with the input keeps mirrors', async () => {
  const layer = GATR.create({ inputs: ['multivectors', 'joinReference', 'scalars'] });
  const inputs = [random(2, 3, 2, 16), random(2, 1, 1, 16), random(2, 3, 3)];
  const inputKinds = ['multivector', 'multivector', 'invariant'] as const;
  expect((await ga.checkEquivariance((...x) => layer.apply(x), inputs, { ...strictly, inputKinds })).broken).toEqual(
    [],
  );
});

it('GATr commutes with reordering the items', () => {
  const [layer, inputs] = [GATR.create(), GATR.inputs(random, 2, 5)];
  const reorder = (tensors: tf.Tensor[]) => tensors.map((x) => tf.gather(x, [3, 0, 4, 2, 1], 1));
  expectAllClose(run(layer, reorder(inputs)), reorder(run(layer, inputs)));
});

it.each([[[1, 0, 1]], [[1, -1, -1]], [[2, -0.5]], [[0, 0, 1]]])(
  'GATr is equivariant in the metric %j',
  async (metric) => {
    const algebra = new ga.Algebra(metric);
    const layer = new ga.GATr({ ...NETWORK, algebra, seed: 1 });
    const inputs = [random(2, 3, 2, algebra.bladeCount), random(2, 3, 3)];
    const report = await ga.checkEquivariance((...x) => layer.apply(x), inputs, { ...strictly, algebra });
    expect(report.broken, report.summary).toEqual([]);
  },
);
