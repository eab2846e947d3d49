import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import * as ga from '../../src/index.js';
import { checkEquivariance } from '../../src/training/equivariance.js';
import { QUICK_BACKEND, useTestBackend } from '../support/backend.js';
import { expectNoLeak } from '../support/leaks.js';
import { algebras, forAll } from '../support/property.js';
import { sampler } from '../support/random.js';

useTestBackend(QUICK_BACKEND);

const random = sampler(1);
const square = (x: tf.Tensor) => ga.geometricProduct(ga.PGA, x, x);
const brokenBy = async (...args: Parameters<typeof checkEquivariance>) => (await checkEquivariance(...args)).broken;

describe('checkEquivariance', () => {
  it('passes the geometric product of any algebra', () =>
    forAll(
      12,
      algebras(4).filter(({ metric }) => metric.some(Boolean)),
      async (algebra, random) => {
        const report = await checkEquivariance(
          (x, y) => [ga.geometricProduct(algebra, x, y), ga.invariantInnerProduct(algebra, x, y)],
          tf.unstack(random(2, 5, algebra.bladeCount)),
          { algebra, inputKinds: ['multivector', 'multivector'], tolerance: 1e-5 },
        );
        expect(report).toMatchObject({ equivariant: true, broken: [] });
      },
    ));

  it.each([
    [[0, 1, 1, 1], 'rotation translation mirror'],
    [[1, 1, 1], 'rotation mirror'],
    [[1, -1, -1, -1], 'rotation boost mirror'],
    [[0, 1, -1], 'boost translation mirror'],
  ])('tries the motions of the metric %j: %s', async (metric, motions) => {
    const algebra = new ga.Algebra(metric);
    const { errors } = await checkEquivariance((x) => x, random(algebra.bladeCount), { algebra });
    expect(Object.keys(errors).join(' ')).toBe(motions);
  });

  it.each([
    [['translation'], (x) => x.add(ga.embedPoint(tf.zeros([3])).mul(ga.extractPseudoscalar(x)))],
    [['mirror'], (x) => x.add(ga.embedPseudoscalar(tf.ones([1])))],
    [['rotation', 'mirror'], (x) => x.add(ga.embedTranslation(tf.tensor([0, 0, 1])).mul(0.1))],
    [['rotation', 'translation', 'mirror'], (x) => tf.relu(x)],
  ])('finds a model that breaks %j and nothing else', async (motions, model) => {
    expect(await brokenBy(model, random(7, 16))).toEqual(motions);
  });

  it('finds a preferred frame and an arrow of time in spacetime', async () => {
    const algebra = new ga.Algebra([1, -1, -1, -1]);
    const options = { algebra, inputKinds: ['vector'], outputKinds: ['invariant'] } as const;
    const momenta = random(7, 4).add([5, 0, 0, 0]);
    const energy = (p: tf.Tensor) => p.slice([0, 0], [-1, 1]);
    expect(await brokenBy((p) => p.square().mul(algebra.metric).sum(-1), momenta, options)).toEqual([]);
    expect(await brokenBy((p) => energy(p).square(), momenta, options)).toEqual(['boost']);
    expect(await brokenBy((p) => energy(p).sign(), momenta, options)).toEqual(['mirror']);
  });

  it('measures the error relative to the output, and names the output', async () => {
    const offset = ga.embedPseudoscalar(tf.tensor([0.01]));
    const report = await checkEquivariance((x) => [x, x.add(offset)], ga.embedScalar(tf.tensor([4])), {
      outputKinds: ['multivector', 'multivector'],
    });
    expect(report.errors.mirror).toBeCloseTo(0.02 / 4, 6);
    expect(report.equivariant).toBe(false);
    expect(report.summary).toMatch(/^rotation: kept.*\ntranslation: kept.*\nmirror: broken in output 1, .* 5.0e-3$/);
  });

  it('moves points and vectors as their embeddings move', async () => {
    const inputs = [random(5, 3), random(5, 3)];
    const plane = await checkEquivariance((p, n) => [ga.embedOrientedPlane(n, p), p.add(n), p.sub(p.mean(0))], inputs, {
      inputKinds: ['point', 'vector'],
      outputKinds: ['multivector', 'point', 'vector'],
      tolerance: 1e-5,
    });
    expect(plane.broken).toEqual([]);
    const points = { inputKinds: ['point'], outputKinds: ['point'] } as const;
    expect(await brokenBy((p) => p.mul(2), inputs[0], points)).toEqual(['translation']);
  });

  it('hands invariant inputs on as they are', async () => {
    const ids = tf.tensor([2, 0], [2], 'int32');
    expect(await brokenBy((x, i) => [tf.gather(x, i), i], [random(3, 16), ids])).toEqual([]);
  });

  it('tries only the motions asked for, as far as asked', async () => {
    const saturating = (p: tf.Tensor) => p.clipByValue(-5, 5);
    const options = { inputKinds: ['point'], outputKinds: ['point'], motions: ['translation'] } as const;
    expect((await checkEquivariance(saturating, random(3), options)).errors).toEqual({
      translation: expect.closeTo(0, 5),
    });
    expect(await brokenBy(saturating, random(3), { ...options, distance: 100 })).toEqual(['translation']);
  });

  it('counts an output that stops being finite as broken', async () => {
    const options = { inputKinds: ['vector'], outputKinds: ['invariant'], motions: ['rotation'], trials: 9 } as const;
    expect((await checkEquivariance(tf.sqrt, tf.ones([3]), options)).errors.rotation).toBe(Infinity);
  });

  it('gives the same report for the same seed', async () => {
    const x = random(3, 16);
    expect(await checkEquivariance(tf.relu, x)).toEqual(await checkEquivariance(tf.relu, x, { seed: 0 }));
    expect(await checkEquivariance(tf.relu, x)).not.toEqual(await checkEquivariance(tf.relu, x, { seed: 1 }));
  });

  it("leaks nothing and keeps the caller's tensors, even if the model throws", async () => {
    const [x, kept] = [random(3, 16), random(2)];
    await expectNoLeak(() => checkEquivariance((x) => [square(square(x)), kept], x));
    await expectNoLeak(async () => {
      await expect(checkEquivariance((x) => square(x).reshape([5]), x)).rejects.toThrow(/Size/);
    });
    expect([x.isDisposed, kept.isDisposed]).toEqual([false, false]);
  });

  it.each([
    [/input 0 is float32 \[4,16\], but a point/, square, { inputKinds: ['point'] }],
    [/output 0 is float32 \[4,1\].*outputKinds/, ga.extractScalar, {}],
    [/got 2 outputKinds for 1 outputs/, square, { outputKinds: ['multivector', 'invariant'] }],
    [/nothing would move/, square, { inputKinds: ['invariant'] }],
    [/has no boost. Choose from: rotation, translation, mirror/, square, { motions: ['boost'] }],
    [/not projective/, square, { algebra: new ga.Algebra({ p: 4 }), outputKinds: ['point'] }],
    [/unknown option "trails"/, square, { trails: 3 }],
    [/fn must return a tensor/, (x) => ({ x }), {}],
    [/fn must be a function/, {}, {}],
    [/Turn dropout/, (x) => x.add(random(16)), {}],
    [/not finite even before any motion/, (x) => x.div(0), {}],
  ])('says %s', async (message, model, options) => {
    await expect(checkEquivariance(model as never, random(4, 16), options as never)).rejects.toThrow(message);
  });
});
