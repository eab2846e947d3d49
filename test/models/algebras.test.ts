import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import * as ga from '../../src/index.js';
import { QUICK_BACKEND, useTestBackend } from '../support/backend.js';
import { expectClose, expectFinite, largest } from '../support/close.js';
import { probe } from '../support/derivatives.js';
import { GEOMETRIES, matrixOf, multivector } from '../support/motions.js';
import { sampler } from '../support/random.js';
import { shaken } from '../support/weights.js';

useTestBackend(QUICK_BACKEND);

function randomGatr(algebra: ga.Algebra, seed: number, options: Partial<ga.GATrOptions> = {}) {
  const sizes = { outMvChannels: 2, outScalarChannels: 2, hiddenMvChannels: 8, hiddenScalarChannels: 8, numBlocks: 3 };
  const net = new ga.GATr({ ...sizes, algebra, attention: { numHeads: 2, headScale: true }, seed, ...options });
  const random = sampler(seed);
  const inputs = [random(2, 5, 3, algebra.bladeCount), random(2, 5, 2)];
  return { net: shaken(net, inputs, seed), inputs };
}

function errorUnder(
  algebra: ga.Algebra,
  versor: Record<string, number>,
  { net, inputs: [x, s] }: ReturnType<typeof randomGatr>,
) {
  const matrix = matrixOf(algebra, multivector(algebra, versor));
  const move = (y: tf.Tensor) =>
    tf.reshape(tf.matMul(tf.reshape(y, [-1, algebra.bladeCount]), matrix, false, true), y.shape);
  const [before, after] = [x, move(x)].map((input) => net.apply([input, s]) as tf.Tensor[]);
  return Math.max(
    ...[move(before[0]), before[1]].map((wanted, i) => largest(tf.sub(after[i], wanted)) / largest(wanted)),
  );
}

describe.each(GEOMETRIES)('the %s GATr', (_, algebra, motions) => {
  it.each([true, false])('commutes with its group, where mirrors is %s', (mirrors) => {
    for (const seed of [1, 2, 3]) {
      const subject = randomGatr(algebra, seed, { mirrors });
      for (const [name, versor] of Object.entries(motions)) {
        const error = tf.tidy(() => errorUnder(algebra, versor, subject));
        if (mirrors || !name.startsWith('mirror')) expect(error, name).toBeLessThanOrEqual(1e-4);
        else expect(error, name).toBeGreaterThan(1e-2);
      }
      subject.net.dispose();
    }
  });

  it('passes checkEquivariance, which knows its default group', async () => {
    const { net, inputs } = randomGatr(algebra, 4);
    const { broken, errors } = await ga.checkEquivariance((...xs) => net.apply(xs), inputs, {
      algebra,
      mirrors: algebra !== ga.STA,
    });
    const names = Object.keys(motions).filter((name) => algebra !== ga.STA || !name.startsWith('mirror'));
    expect([broken, Object.keys(errors)]).toEqual([[], names.map((name) => name.replace('shift', 'translation'))]);
  });

  it('has finite gradients at zero and at a null vector', () => {
    const { net, inputs } = randomGatr(algebra, 5);
    const isotropic = { e4: 1, e5: 1, e0: 1, e1: Number(algebra === ga.STA) };
    for (const parts of [{}, isotropic]) {
      const x = tf.broadcastTo(multivector(algebra, parts), inputs[0].shape);
      const layers = [
        (y: tf.Tensor) => net.apply([y, inputs[1]]),
        ...[ga.norm, ga.pinInvariants, ga.equiLayerNorm].map((f) => (y: tf.Tensor) => f(algebra, y)),
        ...(['relu', 'sigmoid', 'gelu', 'silu'] as const).map(
          (nonlinearity) => (y: tf.Tensor) => new ga.ScalarGatedNonlinearity({ algebra, nonlinearity }).apply(y),
        ),
      ];
      for (const layer of layers) expectFinite(tf.grad((y) => probe(layer(y)))(x));
    }
  });

  it('comes back the same from its config', () => {
    const { net, inputs } = randomGatr(algebra, 6, { mirrors: algebra === ga.STA, mlp: { numHiddenLayers: 2 } });
    const copy = ga.GATr.fromConfig(ga.GATr, net.getConfig());
    copy.build(inputs.map(({ shape }) => shape));
    copy.loadStateDict(net.stateDict());
    expectClose((copy.apply(inputs) as tf.Tensor[])[0], (net.apply(inputs) as tf.Tensor[])[0]);
  });
});

it('under the Euclidean group, checkEquivariance moves conformal points as it moves coordinates', async () => {
  const options = { algebra: ga.CGA, inputKinds: ['point'] } as const;
  const points = sampler(1)(4, 3);
  expect((await ga.checkEquivariance(ga.embedConformalPoint, points, options)).broken).toEqual([]);
  expect((await ga.checkEquivariance((p) => ga.embedConformalPoint(tf.mul(p, 2)), points, options)).broken).toEqual([
    'translation',
  ]);
});

it('the conformal GATr has the symmetry of inversions only if it is given the full group', () => {
  expect(errorUnder(ga.CGA, { e4: 1 }, randomGatr(ga.CGA, 1))).toBeGreaterThan(1e-2);
  expect(errorUnder(ga.CGA, { e4: 1 }, randomGatr(ga.CGA, 1, { group: 'full' }))).toBeLessThanOrEqual(1e-4);
});
