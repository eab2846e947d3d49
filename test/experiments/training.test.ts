import * as tf from '@tensorflow/tfjs';
import { describe, expect, it } from 'vitest';
import { published } from '../../experiments/nbody/presets.js';
import type { Recipe } from '../../experiments/recipe.js';
import { decodeCheckpoint, encodeCheckpoint } from '../../experiments/run/checkpoint.js';
import type { Dataset, Model } from '../../experiments/task.js';
import { train, type Figures, type TrainingOptions } from '../../experiments/trainer.js';
import { GradientSum } from '../../experiments/training/gradient-sum.js';
import type { TrainingState } from '../../experiments/training/state.js';
import { shareOf } from '../../experiments/training/team.js';
import * as ga from '../../src/index.js';
import { QUICK_BACKEND, useTestBackend } from '../support/backend.js';

useTestBackend(QUICK_BACKEND);

/** Sample i has i % 3 of its two items masked in, so the samples weigh differently, and some nothing. */
const data: Dataset = {
  size: 11,
  batch: (indices) => ({
    x: tf.tensor(
      indices.flatMap((i) => Array.from({ length: 32 }, (_, at) => Math.sin(7 * i + at * at))),
      [indices.length, 2, 1, 16],
    ),
    mask: tf.tensor(indices.map((i) => [Number(i % 3 > 0), Number(i % 3 > 1)])),
  }),
};

function createModel(dropoutProb?: number): Model {
  const sizes = { outMvChannels: 1, hiddenMvChannels: 2, hiddenScalarChannels: 4, numBlocks: 1 };
  const net = new ga.GATr({ ...sizes, attention: { numHeads: 1 }, dropoutProb, seed: 1 });
  const loss: Model['loss'] = ({ x, mask }) => {
    const errors = tf.sum(tf.square(tf.sub(net.apply(x, { training: true }) as tf.Tensor, x)), [2, 3]);
    return tf.div(tf.sum(tf.mul(errors, mask)), tf.sum(mask));
  };
  tf.tidy(() => void net.apply(tf.zeros([1, 2, 1, 16])));
  return {
    net,
    loss,
    weigh: async ({ mask }) => (await mask.data<'float32'>()).reduce((sum, value) => sum + value),
    evaluate: async () => ({ loss: Math.abs((await net.stateDict()['linear_in.weight'].data())[0]) }),
  };
}

async function trained(changes: Partial<Recipe>, dropout?: number, options: Partial<TrainingOptions> = {}) {
  const tensors = tf.memory().numTensors;
  const recipe = { ...published.models.gatr.recipe, steps: 6, batchSize: 6, learningRate: 0.01, ...changes };
  const [figures, states]: [Figures[], TrainingState[]] = [[], []];
  const observer = {
    onFigures: (line: Figures) => void figures.push(line),
    wantsState: () => true,
    onState: async (state: TrainingState) => void states.push(state),
  };
  const model = createModel(dropout);
  const result = await train(model, { training: data, validation: data, recipe, seed: 3, observer, ...options });
  model.net.dispose();
  expect(tf.memory().numTensors).toBe(tensors);
  return { ...result, figures, states };
}

describe('micro-batches', () => {
  it.each([1, 4])('of %i give the losses and gradients of the whole batch', async (microBatchSize) => {
    const [whole, parts] = [await trained({}), await trained({ microBatchSize })];
    const lines = ({ figures }: typeof whole) => figures.flatMap((line) => ('train' in line ? line.train : []));
    expect(lines(parts)).toHaveLength(6);
    lines(whole).forEach(({ loss, gradientNorm }, at) => {
      expect(lines(parts)[at].loss / loss).toBeCloseTo(1, 4);
      expect(lines(parts)[at].gradientNorm / gradientNorm).toBeCloseTo(1, 4);
    });
  });
});

describe('going on from a checkpoint', () => {
  const circumstances = { seed: 3, samples: 11, batchSize: 6, seconds: 0, backend: 'simd', ranks: 1 };
  const encode = (state: TrainingState) => Buffer.from(encodeCheckpoint({ ...state, circumstances }));

  it.each([{}, { microBatchSize: 4, emaDecay: 0.5 }])(
    'is exact from any step, with dropout and %j',
    async (changes) => {
      const recipe = { validateEvery: 2, logEvery: 4, ...changes };
      const { states, figures, best } = await trained(recipe, 0.3);
      expect(states.map(({ step }) => step)).toEqual([1, 2, 3, 4, 5, 6]);
      expect(figures).not.toEqual((await trained(recipe)).figures);
      for (const state of states.slice(0, -1)) {
        const resumed = await trained(recipe, 0.3, { start: decodeCheckpoint(encode(state)) });
        expect(encode(resumed.states.at(-1) as TrainingState).equals(encode(states[5]))).toBe(true);
        expect(resumed.figures).toEqual(figures.filter(({ step }) => step > state.step));
        expect(resumed.best).toEqual(best);
      }
    },
  );

  it('has a state to go on from after a signal', async () => {
    const { interrupted, states } = await trained({}, undefined, { signal: AbortSignal.abort() });
    expect([interrupted, states.map(({ step }) => step)]).toEqual([true, [1]]);
  });
});

describe('a team', () => {
  it('shares out every sample once, as evenly as can be', () => {
    const shares = (samples: number, size: number) =>
      Array.from({ length: size }, (_, rank) => shareOf(samples, { rank, size }).join('-'));
    expect(shares(7, 3)).toEqual(['0-3', '3-5', '5-7']);
    expect(shares(1, 2)).toEqual(['0-1', '1-1']);
  });

  it('averages gradients and changes of running statistics by weight, and spreads a halt', async () => {
    const variables = tf.tidy(() => [true, true, false, false].map((free) => tf.variable(tf.scalar(0.1), free)));
    const [w, , statistic, constant] = variables;
    const others = new Float32Array(11);
    const results = [];
    // The second rank gets the sum of both.
    for (const [slope, weight, halt] of [
      [2, 3, true],
      [6, 1, false],
    ] as const) {
      tf.tidy(() => statistic.assign(tf.scalar(0.1)));
      const sum = new GradientSum(variables);
      sum.add(() => (statistic.assign(tf.scalar(slope)), tf.mul(w, slope)), weight);
      const add = (values: Float32Array) => values.forEach((value, at) => (values[at] = others[at] += value));
      const halts = await sum.pool({ rank: 0, size: 2, sum: add, broadcast: () => new Uint8Array() }, halt);
      const { value, grads } = sum.mean();
      const figures = await Promise.all([value, ...Object.values(grads), statistic, constant].map((x) => x.array()));
      results.push({ halts, figures });
      sum.dispose();
      tf.dispose([value, grads]);
    }
    tf.dispose(variables);
    expect(results[1]).toEqual({ halts: true, figures: [expect.closeTo(0.3), 3, expect.closeTo(3), Math.fround(0.1)] });
  });
});
