import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import { productPaths } from '../../src/algebra/paths.js';
import * as ga from '../../src/index.js';
import { QUICK_BACKEND, useTestBackend } from '../support/backend.js';
import { expectClose, expectFinite } from '../support/close.js';
import { expectSlope, probe } from '../support/derivatives.js';
import { expectNoLeak } from '../support/leaks.js';
import { algebras, forAll } from '../support/property.js';
import { sampler } from '../support/random.js';
import { shaken } from '../support/weights.js';

useTestBackend(QUICK_BACKEND);

const LAYERS = {
  MVLinear: (algebra: ga.Algebra) => new ga.MVLinear({ algebra, outFeatures: 2, seed: 1 }),
  MVSiLU: (algebra: ga.Algebra) => new ga.MVSiLU({ algebra, invariant: 'norm' }),
  MVLayerNorm: (algebra: ga.Algebra) => new ga.MVLayerNorm({ algebra }),
  NormalizationLayer: (algebra: ga.Algebra) => new ga.NormalizationLayer({ algebra, init: 0.5 }),
  product: (algebra: ga.Algebra) => new ga.SteerableGeometricProductLayer({ algebra, seed: 1 }),
  fullyConnectedProduct: (algebra: ga.Algebra) =>
    new ga.FullyConnectedSteerableGeometricProductLayer({ algebra, outFeatures: 2, normalizationInit: null, seed: 1 }),
};

describe.each(Object.entries(LAYERS))('%s', (_, make) => {
  const built = (algebra: ga.Algebra, x: tf.Tensor) => {
    const layer = shaken(make(algebra), [x]);
    return (y: tf.Tensor) => layer.apply(y) as tf.Tensor;
  };

  it('commutes with every motion and mirror of any signature', () =>
    forAll(
      5,
      algebras(4).filter(({ metric }) => metric.some(Boolean)),
      async (algebra, random) => {
        const x = random(3, 3, algebra.bladeCount);
        expect((await ga.checkEquivariance(built(algebra, x), x, { algebra })).broken).toEqual([]);
      },
    ));

  it('treats further axes as more rows, also one as long as the channel axis', () => {
    const x = sampler(1)(2, 3, 3, 8);
    const f = built(ga.EGA, x);
    expectClose(f(x), tf.stack(tf.unstack(x, 2).map(f), 2));
    expect(f(tf.zeros([0, 3, 3, 8])).size).toBe(0);
  });

  it('has second derivatives, finite gradients at zero and at a null vector, and no leak', async () => {
    const random = sampler(2);
    const x = random(2, 3, 8);
    const f = built(ga.EGA, x);
    expectSlope((y) => probe(tf.grad((z) => probe(tf.square(f(z))))(y)), x, random);
    await expectNoLeak(() => tf.grad((y) => probe(f(y)))(x));
    const light = ga.embedVector(
      ga.STA,
      tf.tensor([
        [
          [1, 1, 0, 0],
          [0, 0, 0, 0],
        ],
      ]),
    );
    const g = built(ga.STA, light);
    expectFinite(tf.grad((y) => probe(g(y)))(light));
  });

  it('saves and loads in a model', async () => {
    const input = tf.input({ shape: [3, 16] });
    const model = tf.model({ inputs: input, outputs: make(ga.STA).apply(input) as tf.SymbolicTensor });
    let saved = {};
    await model.save(tf.io.withSaveHandler(async (artifacts) => ((saved = artifacts), {} as never)));
    const x = sampler(3)(2, 3, 16);
    expectClose(
      (await tf.loadLayersModel(tf.io.fromMemory(saved))).predict(x) as tf.Tensor,
      model.predict(x) as tf.Tensor,
    );
  });

  it('names a wrong shape', () => {
    expect(() => make(ga.EGA).apply(tf.zeros([2, 3, 16]))).toThrow(/has 16 entries, but Cl\(3,0\) has 8 blades/);
    expect(() => make(ga.EGA).apply(tf.zeros([2, 8]))).toThrow(/\[batch, channels, \.\.\., blades\]/);
  });
});

it('counts the paths of a product', () => {
  const metrics = [
    [1, 1],
    [1, 1, 1],
    [1, -1, -1, -1],
    [1, 1, 1, 1, 1],
    [0, 1, 1, 1],
  ];
  expect(metrics.map((metric) => productPaths(new ga.Algebra(metric)).length)).toEqual([10, 20, 35, 56, 34]);
});

it('the smooth norm is 1e-4 at zero, and does not overflow where its square would', () => {
  const x = ga.embedVector(
    ga.EGA,
    tf.tensor([
      [0, 0, 0],
      [3e10, 4e10, 0],
    ]),
  );
  expectClose(tf.div(ga.smoothNorm(ga.EGA, x), [[1e-4], [5e10]]), [[1], [1]]);
  expectClose(
    tf.grad((y) => tf.sum(ga.smoothNorm(ga.EGA, y)))(x),
    ga.embedVector(
      ga.EGA,
      tf.tensor([
        [0, 0, 0],
        [0.6, 0.8, 0],
      ]),
    ),
  );
});
