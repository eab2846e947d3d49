import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import { SMALL_WORKLOADS, WORKLOADS } from '../../bench/workloads/index.js';
import { QUICK_BACKEND, useTestBackend } from '../support/backend.js';
import { expectNoLeak } from '../support/leaks.js';

useTestBackend(QUICK_BACKEND);

describe('the workloads', () => {
  it('each have a small size', () => {
    expect(Object.keys(SMALL_WORKLOADS)).toEqual(Object.keys(WORKLOADS));
  });

  it.each(['charged-train', 'hulls-train'])(
    '%s checks every weight, learns and leaves no tensor behind',
    async (name) => {
      const workload = SMALL_WORKLOADS[name];
      const problem = tf.tidy(() => workload.problem());
      const trial = workload.load(problem);
      const { loss, lossAfterUpdate, ...gradients } = await trial.check();
      const weights = Object.keys(problem).filter((key) => key.startsWith('param.'));
      expect(Object.keys(gradients)).toEqual(weights.map((key) => key.replace('param.', 'grad.')));
      expect((await lossAfterUpdate.data())[0]).toBeLessThan((await loss.data())[0]);
      await expectNoLeak(() => trial.step());
    },
  );
});
