import { expect, it } from 'vitest';
import * as tf from '@tensorflow/tfjs';
import { predictWithConformalGatr, predictWithEuclideanGatr } from '../../../experiments/nbody/other-algebras.js';
import * as ga from '../../../src/index.js';
import { QUICK_BACKEND, useTestBackend } from '../../support/backend.js';
import { sampler } from '../../support/random.js';

useTestBackend(QUICK_BACKEND);

it.each([
  ['Euclidean', ga.EGA, predictWithEuclideanGatr],
  ['conformal', ga.CGA, predictWithConformalGatr],
])('the %s model follows rotations, mirrors and far translations of the bodies', async (_, algebra, predict) => {
  const net = new ga.GATr({
    algebra,
    outMvChannels: 1,
    outScalarChannels: 1,
    hiddenMvChannels: 4,
    hiddenScalarChannels: 4,
    numBlocks: 2,
    seed: 1,
  });
  const random = sampler(1);
  const { broken, errors } = await ga.checkEquivariance(
    (...parts) => predict(net, tf.concat(parts, 2)).points,
    [random(3, 4, 1), random(3, 4, 3), random(3, 4, 3)],
    { inputKinds: ['invariant', 'point', 'vector'], outputKinds: ['point'], distance: 200 },
  );
  expect([broken, Object.keys(errors)]).toEqual([[], ['rotation', 'translation', 'mirror']]);
});
