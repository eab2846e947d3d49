import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import * as ga from '../../src/index.js';
import { sampler } from '../support/random.js';
import { TUNED, withGradients } from './compare.js';
import { gridCases } from './grid-cases.js';
import { kernelCases } from './kernel-cases.js';
import { describeOn } from '../support/backend.js';

describe('each CPU kernel equals the portable one, and stays in bounds', () => {
  kernelCases(TUNED);
  gridCases(TUNED);
});

describeOn(['native', 'simd'], (backend) => {
  it('a NaN in one sample does not reach the samples that share its block', async () => {
    await ga.useBackend(backend);
    const random = sampler(2);
    const clean = random(3, 4, 1, 16);
    const poisoned = tf.mul(clean, tf.tensor([1, NaN, 1], [3, 1, 1, 1]));
    const [wanted, actual] = [clean, poisoned].map((multivectors) => {
      const x = { multivectors };
      return tf.unstack(ga.sdpAttention(ga.PGA, x, x, x).multivectors).map((sample) => Array.from(sample.dataSync()));
    });
    for (const sample of [0, 2]) actual[sample].forEach((value, i) => expect(value).toBeCloseTo(wanted[sample][i], 5));
    expect(actual[1].every(Number.isNaN)).toBe(true);
  });

  it('a seed gives the same bits every time', async () => {
    await ga.useBackend(backend, { threads: 3 });
    const run = () =>
      tf.tidy(() => {
        const random = sampler(3);
        const f = (x: tf.Tensor, w: tf.Tensor) => {
          const y = { multivectors: ga.equiLinear(ga.PGA, x, w) };
          return [ga.sdpAttention(ga.PGA, y, y, y).multivectors];
        };
        return withGradients(f, [random(2, 300, 8, 16), random(8, 8, 9)]).map((x) =>
          Buffer.from(x.dataSync().buffer).toString('base64'),
        );
      });
    const first = run();
    for (let i = 0; i < 5; i++) expect(run()).toEqual(first);
  });
});
