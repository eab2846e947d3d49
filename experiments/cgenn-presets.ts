/** What the presets of the five CGENN tasks share: the optimizer, the schedules and the baseline. */
import { z } from 'zod';
import * as ga from '../src/index.js';
import type { Recipe } from './recipe.js';
import type { Preset } from './task.js';

export const count = z.int().positive();

export const mlpSchema = z.strictObject({ kind: z.literal('mlp'), hiddenChannels: count, hiddenLayers: count });
export type MlpSettings = z.infer<typeof mlpSchema>;

const MLP: MlpSettings = { kind: 'mlp', hiddenChannels: 256, hiddenLayers: 3 };

export function createMlp(
  { hiddenChannels, hiddenLayers }: MlpSettings,
  outShape: readonly number[],
  seed: number,
): ga.BaselineMLP {
  return new ga.BaselineMLP({ outShape, hiddenChannels, hiddenLayers, seed });
}

/** The published recipe of the signed volumes and the hulls, which the others vary. */
export const PUBLISHED_RECIPE: Recipe = {
  steps: 131_072,
  batchSize: 128,
  dropLast: true,
  learningRate: 1e-3,
  schedule: { kind: 'constant' },
  beta1: 0.9,
  beta2: 0.999,
  epsilon: 1e-8,
  weightDecay: 0,
  decoupled: false,
  clipNorm: null,
  validateEvery: 1024,
};

export const PUBLISHED_SCHEDULE: Recipe['schedule'] = { kind: 'plateau', floor: 1e-7, warmup: 1 / 64, cooldown: 1 / 4 };

/** A short run settles only if its rate falls, and it has no time to recover from one wild gradient. */
export const QUICK_RECIPE: Recipe = {
  ...PUBLISHED_RECIPE,
  schedule: { kind: 'cosine', decay: 0.01, warmup: 0.05 },
  clipNorm: 1,
  validateEvery: 500,
};

/** The equivariant model and the MLP, on the same samples and by the same recipe. */
export function besideMlp<Settings>(
  samples: number,
  settings: Settings,
  recipe: Recipe,
): Preset<Settings | MlpSettings> {
  return {
    samples,
    models: { cgenn: { settings, recipe }, mlp: { settings: MLP, recipe } },
  };
}
