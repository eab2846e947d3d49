import * as tf from '@tensorflow/tfjs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { published } from '../../experiments/nbody/presets.js';
import type { Recipe } from '../../experiments/recipe.js';
import type { Dataset, Model } from '../../experiments/task.js';
import { samplesUsed, train, type Figures } from '../../experiments/trainer.js';

const data: Dataset = { size: 5, batch: (indices) => ({ indices: tf.tensor1d([...indices]) }) };
const { recipe: base } = published.models.gatr;

/**
 * One weight w that starts at 0, with the training loss −w. Under a constant gradient Adam moves by its rate, so w
 * counts the updates. The validation loss is least at `bestAt`.
 */
async function climb(bestAt: number, changes: Partial<Recipe>, spoil?: (w: tf.Tensor, step: number) => tf.Tensor) {
  const w = tf.tidy(() => tf.variable(tf.zeros([1])));
  onTestFinished(() => w.dispose());
  const position = async () => (await w.data())[0];
  let step = 0;
  const model: Model = {
    net: { stateDict: () => ({ w }), loadStateDict: (state) => w.assign(state.w), dispose: () => w.dispose() },
    loss: () => tf.neg(tf.sum(spoil?.(w, ++step) ?? w)),
    evaluate: async () => ({ loss: ((await position()) - bestAt) ** 2 }),
  };
  const recipe = { ...base, learningRate: 1, steps: 10, validateEvery: 4, ...changes };
  const figures: Figures[] = [];
  const observer = { onFigures: (line: Figures) => void figures.push(line) };
  const tensors = tf.memory().numTensors;
  const result = await train(model, { training: data, validation: data, recipe, seed: 0, observer });
  expect(tf.memory().numTensors).toBe(tensors);
  const [validations, lines] = [figures.filter((line) => 'val' in line), figures.filter((line) => 'train' in line)];
  return { ...result, validations, lines, w: await position() };
}

describe('train', () => {
  it('makes exactly the updates asked for, and validates at intervals and at the end', async () => {
    const { steps, stopped, validations, w } = await climb(100, { batchSize: 2 });
    expect({ steps, stopped }).toEqual({ steps: 10, stopped: undefined });
    expect(validations.map(({ step }) => step)).toEqual([4, 8, 10]);
    expect(w).toBeCloseTo(10, 3);
  });

  it('follows the schedule', async () => {
    const { w } = await climb(100, { schedule: { kind: 'staircase', decay: 0.25, interval: 5 } });
    expect(w).toBeCloseTo(5 + 5 * 0.5, 3);
  });

  it('logs the means since the line before', async () => {
    const { lines } = await climb(100, { logEvery: 4 });
    const line = (step: number, loss: number) => ({
      step,
      train: { loss: expect.closeTo(loss, 3), gradientNorm: 1, learningRate: 1 },
    });
    expect(lines).toEqual([line(4, -1.5), line(8, -5.5), line(10, -8.5)]);
  });

  it.each([
    ['best', 4],
    ['last', 10],
  ] as const)('returns to the %s weights', async (keep, kept) => {
    const { steps, best, w } = await climb(5, { keep });
    expect([steps, best.step]).toEqual([10, kept]);
    expect(w).toBeCloseTo(kept, 3);
  });

  it('validates and keeps the moving average, and trains on from its own weights', async () => {
    let average = 0;
    for (let step = 1; step <= 10; step++) average += (1 - Math.min(0.4, (1 + step) / (10 + step))) * (step - average);
    const { w, validations } = await climb(100, { emaDecay: 0.4 });
    expect(w).toBeCloseTo(average, 3);
    expect(validations.at(-1)?.val.loss).toBeCloseTo((100 - w) ** 2, 3);
  });

  it('stops at a non-finite loss, and keeps the best weights so far', async () => {
    const { steps, stopped, w } = await climb(100, {}, (w, step) => tf.add(w, step === 7 ? Infinity : 0));
    expect({ steps, stopped }).toEqual({ steps: 6, stopped: 'the loss is -Infinity at step 7' });
    expect(w).toBeCloseTo(4, 3);
  });

  it('stops at a non-finite gradient, and validates the weights from before it', async () => {
    const rootOfZero = (w: tf.Tensor) => tf.sqrt(tf.mul(w, 0));
    const { stopped, best, w } = await climb(100, {}, (w, step) => (step === 7 ? rootOfZero(w) : w));
    expect([stopped, best.step]).toEqual(["the gradient's norm is NaN at step 7", 6]);
    expect(w).toBeCloseTo(6, 3);
  });

  it('keeps the initial weights if the validation loss is never finite', async () => {
    const { best, w } = await climb(NaN, {});
    expect([best.step, w]).toEqual([0, 0]);
  });
});

describe('samplesUsed', () => {
  it.each([
    [{}, 100],
    [{ subsample: 0.29 }, 29],
    [{ subsample: 1e-9 }, 1],
    [{ subsample: 0.5, maxSamples: 7 }, 7],
    [{ maxSamples: 700 }, 100],
  ])('is for %j of 100 samples: %i', (changes, used) => {
    expect(samplesUsed({ ...data, size: 100 }, { ...base, ...changes })).toBe(used);
  });
});
