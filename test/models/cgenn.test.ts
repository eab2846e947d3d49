import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import * as ga from '../../src/index.js';
import { QUICK_BACKEND, useTestBackend } from '../support/backend.js';
import { expectClose, expectDifferent, expectFinite } from '../support/close.js';
import { probe } from '../support/derivatives.js';
import { expectNoLeak } from '../support/leaks.js';
import { forRandom } from '../support/property.js';
import { sampler, type Sampler } from '../support/random.js';
import { shaken } from '../support/weights.js';

useTestBackend(QUICK_BACKEND);

const CL5 = new ga.Algebra({ p: 5 });
const ORDER = [2, 0, 3, 1];

function charged(
  random: Sampler,
  edges = [
    [0, 0, 1, 2, 2],
    [1, 3, 2, 0, 3],
  ],
) {
  const count = edges[0].length;
  return [
    random(2, 4, 3),
    random(2, 4, 3),
    random(2, 4, 1),
    random(2, count, 1),
    tf.tensor([edges, edges], [2, 2, count], 'int32'),
  ];
}

function jets(random: Sampler) {
  const { receivers, senders } = ga.completeGraph([4, 3]);
  return [
    random(2, 4, 4),
    random(2, 4, 2),
    tf.tensor([
      [1, 1, 1, 1],
      [1, 1, 1, 0],
    ]),
    tf.tensor([[...receivers], [...senders]], undefined, 'int32'),
  ];
}

const lorentz = (options?: ga.LorentzCGGNNOptions) =>
  new ga.LorentzCGGNN({
    hiddenFeaturesX: 2,
    hiddenFeaturesH: 6,
    decoderFeatures: 16,
    numLayers: 2,
    seed: 1,
    ...options,
  });

async function brokenBy(
  net: tf.layers.Layer,
  inputs: tf.Tensor[],
  options: ga.EquivarianceOptions,
  before = (x: tf.Tensor) => x,
) {
  const inputKinds = inputs.map((_, i) => options.inputKinds?.[i] ?? 'invariant');
  const f = (first: tf.Tensor, ...rest: tf.Tensor[]) => net.apply([before(first), ...rest]);
  return (
    await ga.checkEquivariance(f, inputs, { outputKinds: ['invariant'], tolerance: 1e-4, ...options, inputKinds })
  ).broken;
}

describe('symmetry', () => {
  it('O3CGMLP gives a pseudoscalar', () =>
    forRandom(2, async (random) => {
      const points = random(5, 3, 3);
      const net = shaken(new ga.O3CGMLP({ hiddenFeatures: 4, seed: 1 }), [points]);
      expect(await brokenBy(net, [points], { algebra: ga.EGA, inputKinds: ['vector'] })).toEqual(['mirror']);
      expectClose(net.apply(tf.mul(points, [1, -1, 1])) as tf.Tensor, tf.neg(net.apply(points) as tf.Tensor));
    }));

  it('the networks in five dimensions are invariant under O(5)', () =>
    forRandom(2, async (random) => {
      const [points, options] = [random(5, 2, 5), { algebra: CL5, inputKinds: ['vector'] } as const];
      const flatten = (x: tf.Tensor) => tf.reshape(x, [5, 10]);
      expect(
        await brokenBy(shaken(new ga.ConvexHullCGMLP({ hiddenFeatures: 3, seed: 1 }), [points]), [points], options),
      ).toEqual([]);
      expect(
        await brokenBy(
          shaken(new ga.O5CGMLP({ mlpFeatures: 9, seed: 1 }), [flatten(points)]),
          [points],
          options,
          flatten,
        ),
      ).toEqual([]);
    }));

  it('NBodyCGGNN commutes with rotations, mirrors, translations and renumbering', () =>
    forRandom(2, async (random) => {
      const inputs = charged(random);
      const net = shaken(new ga.NBodyCGGNN({ hiddenFeatures: 4, numLayers: 2, seed: 1 }), inputs);
      expect(await brokenBy(net, inputs, { inputKinds: ['point', 'vector'], outputKinds: ['point'] })).toEqual([]);
      const renumbered = [
        ...inputs.slice(0, 3).map((x) => tf.gather(x, ORDER, 1)),
        inputs[3],
        tf.gather(
          tf.tensor1d(
            [0, 1, 2, 3].map((node) => ORDER.indexOf(node)),
            'int32',
          ),
          inputs[4],
        ),
      ];
      expectClose(net.apply(renumbered) as tf.Tensor, tf.gather(net.apply(inputs) as tf.Tensor, ORDER, 1), 1e-4);
    }));

  it.each(['fc', 'gpmlp'] as const)(
    'LorentzCGGNN (%s) is invariant under the Lorentz group and renumbering',
    (layerType) =>
      forRandom(2, async (random) => {
        const inputs = jets(random);
        const net = shaken(lorentz({ layerType }), inputs);
        expect(await brokenBy(net, inputs, { algebra: ga.STA, inputKinds: ['vector'], tolerance: 1e-3 })).toEqual([]);
        const renumbered = [...inputs.slice(0, 3).map((x) => tf.gather(x, [2, 0, 1, 3], 1)), inputs[3]];
        expectClose(net.apply(renumbered) as tf.Tensor, net.apply(inputs) as tf.Tensor, 1e-4);
      }),
  );
});

it('the published sizes have the published numbers of parameters', () => {
  const count = (
    net: ga.O3CGMLP | ga.ConvexHullCGMLP | ga.O5CGMLP | ga.NBodyCGGNN | ga.LorentzCGGNN,
    shapes: number[][],
  ) => {
    net.build(shapes);
    return Object.values(net.stateDict()).reduce((sum, { size, trainable }) => sum + (trainable ? size : 0), 0);
  };
  const shapesOf = (inputs: tf.Tensor[]) => inputs.map(({ shape }) => shape);
  expect([
    count(new ga.O3CGMLP({ hiddenFeatures: 96 }), [[1, 3, 3]]),
    count(new ga.ConvexHullCGMLP(), [[1, 16, 5]]),
    count(new ga.O5CGMLP(), [[1, 10]]),
    count(new ga.NBodyCGGNN(), shapesOf(charged(sampler(1)))),
    count(new ga.LorentzCGGNN(), shapesOf(jets(sampler(1)))),
  ]).toEqual([48_913, 58_849, 344_077, 134_625, 320_594]);
});

it('ConvexHullCGMLP honours numLayers and normalizationInit', () => {
  const net = new ga.ConvexHullCGMLP({ hiddenFeatures: 1, numLayers: 2, normalizationInit: 0.25 });
  net.build([1, 2, 5]);
  const weights = net.stateDict();
  expect(Object.keys(weights).filter((key) => key.endsWith('normalization.a'))).toEqual([
    'net.1.normalization.a',
    'net.2.normalization.a',
  ]);
  expectClose(weights['net.2.normalization.a'], tf.fill([1, 6], 0.25));
});

it("with pooling by nodes, a jet's logits do not depend on its padding", () => {
  const [momenta, nodes] = jets(sampler(1));
  const { receivers, senders } = ga.completeGraph(3);
  const padded = (size: number) => [
    momenta.slice(0, [1, size]),
    nodes.slice(0, [1, size]),
    tf.tensor([[1, 1, 1, 0].slice(0, size)]),
    tf.tensor([[...receivers], [...senders]]),
  ];
  const [byNodes, published] = [lorentz({ pooling: 'nodes' }), lorentz()].map((net) =>
    [3, 4].map((size) => net.apply(padded(size)) as tf.Tensor),
  );
  expectClose(byNodes[0], byNodes[1]);
  expectDifferent(published[0], published[1]);
});

it('a graph without edges has finite gradients, and training leaks nothing', async () => {
  const inputs = charged(sampler(1), [[], []]);
  const net = new ga.NBodyCGGNN({ hiddenFeatures: 4, numLayers: 2, seed: 1 });
  expectFinite(tf.grad((x) => probe(net.apply([x, ...inputs.slice(1)])))(inputs[0]));
  const [tagger, batch] = [lorentz(), jets(sampler(1))];
  tagger.build(batch.map(({ shape }) => shape));
  await expectNoLeak(() => tf.variableGrads(() => probe(tagger.apply(batch, { training: true }))) as never);
});

it('names an edge that is out of range, a wrong shape and an empty batch', () => {
  const net = new ga.NBodyCGGNN({ hiddenFeatures: 2, numLayers: 1 });
  expect(() => net.apply(charged(sampler(1), [[0], [4]]))).toThrow(/entry 1 of edges is 4.*from 0 to 3/);
  expect(() => net.apply(charged(sampler(1)).with(1, tf.zeros([2, 5, 3])))).toThrow(
    /velocities has shape \[2,5,3\].*nodes = 4/,
  );
  expect(() => new ga.O3CGMLP().apply(tf.zeros([0, 3, 3]))).toThrow(/the batch has no rows/);
});
