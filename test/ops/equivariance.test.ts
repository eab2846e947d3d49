import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import * as ga from '../../src/index.js';
import { QUICK_BACKEND, useTestBackend } from '../support/backend.js';
import { algebras, forAll } from '../support/property.js';
import { sampler } from '../support/random.js';
import { IN_ANY_ALGEBRA, PROJECTIVE, type Operation } from './operations.js';

async function expectEquivariant(algebra: ga.Algebra, { arity, kinds = ['multivector'], compute }: Operation) {
  const inputs = tf.unstack(sampler(1)(arity, 2, 3, 2, algebra.bladeCount));
  const { broken, summary } = await ga.checkEquivariance((...x) => compute(algebra, ...x), inputs, {
    algebra,
    inputKinds: inputs.map(() => 'multivector'),
    outputKinds: kinds,
    trials: 2,
    tolerance: 1e-4,
  });
  expect(broken, summary).toEqual([]);
}

describe('in PGA', () => {
  useTestBackend();

  it.each(Object.entries({ ...IN_ANY_ALGEBRA, ...PROJECTIVE }))('%s commutes with every motion', (_, operation) =>
    expectEquivariant(ga.PGA, operation),
  );

  it('the dual commutes with rotations alone', async () => {
    const { broken } = await ga.checkEquivariance((x) => ga.dual(ga.PGA, x), sampler(1)(3, 16));
    expect(broken).toEqual(['translation', 'mirror']);
  });
});

describe('in random signatures', () => {
  useTestBackend(QUICK_BACKEND);
  const movable = algebras(4).filter(({ metric }) => metric.some(Boolean));

  it.each(Object.entries(IN_ANY_ALGEBRA))('%s commutes with every motion', (_, operation) =>
    forAll(5, movable, (algebra) => expectEquivariant(algebra, operation)),
  );

  it.each(Object.entries(PROJECTIVE))('%s does so in the projective ones', async (_, operation) => {
    for (const metric of [
      [0, 1],
      [1, 0, 1],
    ])
      await expectEquivariant(new ga.Algebra(metric), operation);
  });
});
