import type { Recipe } from '../recipe.js';
import type { Preset } from '../task.js';
import { QUICK_VERTICES } from './generate.js';
import type { Settings } from './networks.js';

/** One mesh is in memory at a time. The step is that of the whole batch all the same. */
const PUBLISHED_RECIPE: Recipe = {
  steps: 200_000,
  batchSize: 8,
  microBatchSize: 1,
  learningRate: 3e-4,
  schedule: { kind: 'staircase', decay: 0.01, interval: 1000 },
  beta1: 0.9,
  beta2: 0.999,
  epsilon: 1e-8,
  weightDecay: 0,
  clipNorm: 10,
  validateEvery: 1000,
};

const PUBLISHED = { numBlocks: 10, checkpoint: true, lengthUnit: 1 };
const attention = { numHeads: 4, increaseHiddenChannels: 2, normalizerEps: 0.001 };
const GATR = { kind: 'gatr', hiddenMvChannels: 8, hiddenScalarChannels: 32, attention } as const;
const LAB_GATR = { kind: 'labGatr', tokenMvChannels: 8, hiddenMvChannels: 8, attention, ratio: 0.2 } as const;

export const published: Preset<Settings> = {
  samples: 1600,
  vertices: 9000,
  models: {
    gatr: { settings: { ...GATR, ...PUBLISHED }, recipe: PUBLISHED_RECIPE },
    transformer: {
      settings: { kind: 'transformer', hiddenChannels: 160, numHeads: 4, ...PUBLISHED },
      recipe: PUBLISHED_RECIPE,
    },
    'lab-gatr': {
      settings: { ...LAB_GATR, pooling: 'crossAttention', maxTokens: null, ...PUBLISHED },
      recipe: { ...PUBLISHED_RECIPE, clipNorm: 1 },
    },
  },
};

/** With hundreds of labels on each mesh, single meshes make the most of a short run. */
const QUICK_RECIPE: Recipe = {
  ...PUBLISHED_RECIPE,
  steps: 1500,
  batchSize: 1,
  learningRate: 3e-3,
  schedule: { kind: 'cosine', decay: 0.01, warmup: 0.05 },
  beta2: 0.99,
  clipNorm: 1,
  validateEvery: 500,
};

/** In millimetres neighbouring vertices are about 1 apart, so that attention is local from the start. */
const QUICK = { numBlocks: 4, checkpoint: false, lengthUnit: 0.1 };

export const quick: Preset<Settings> = {
  samples: 400,
  vertices: QUICK_VERTICES,
  models: {
    gatr: {
      settings: { ...GATR, ...QUICK, attention: { ...attention, increaseHiddenChannels: 1 } },
      recipe: QUICK_RECIPE,
    },
    transformer: {
      settings: { kind: 'transformer', hiddenChannels: 64, numHeads: 4, ...QUICK, lengthUnit: 1 },
      recipe: QUICK_RECIPE,
    },
    'lab-gatr': {
      settings: { ...LAB_GATR, pooling: 'crossAttention', maxTokens: 2000, ...QUICK },
      recipe: QUICK_RECIPE,
    },
  },
};
