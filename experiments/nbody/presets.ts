import type { Recipe } from '../recipe.js';
import type { Preset } from '../task.js';
import type { Settings } from './networks.js';

type GatrSettings = Extract<Settings, { kind: 'gatr' }>;

const PUBLISHED_RECIPE: Recipe = {
  steps: 50_000,
  batchSize: 64,
  learningRate: 3e-4,
  schedule: { kind: 'staircase', decay: 0.01, interval: 1000 },
  beta1: 0.9,
  beta2: 0.999,
  epsilon: 1e-8,
  weightDecay: 0,
  clipNorm: 10,
  validateEvery: 1000,
};

const PUBLISHED_GATR = {
  kind: 'gatr',
  geometry: 'projective',
  hiddenMvChannels: 16,
  hiddenScalarChannels: 128,
  numBlocks: 10,
  attention: { numHeads: 8, multiQuery: true },
  mlp: { activation: 'gelu' },
  outputRegularization: 0.01,
} satisfies GatrSettings;

/** The same sizes and recipe for all three, so that they can be compared. */
function inEachAlgebra(settings: GatrSettings, recipe: Recipe): Preset<Settings>['models'] {
  return {
    gatr: { settings, recipe },
    'gatr-euclidean': { settings: { ...settings, geometry: 'euclidean' }, recipe },
    'gatr-conformal': { settings: { ...settings, geometry: 'conformal' }, recipe },
  };
}

const PUBLISHED_MLP: Settings = { kind: 'mlp', bodies: 4, hiddenChannels: 384, hiddenLayers: 2 };

/** @param width The channels of the GNN's nodes and messages. Its perceptrons are twice as wide. */
function gcaModels(width: number, recipe: Recipe): Preset<Settings>['models'] {
  const { outputRegularization } = PUBLISHED_GATR;
  const sizes = { numLayers: 4, nodeChannels: width, messageChannels: width, hiddenChannels: 2 * width };
  return {
    'gca-mlp': {
      settings: { kind: 'gca-mlp', bodies: 4, hiddenChannels: 128, hiddenLayers: 2, outputRegularization },
      recipe,
    },
    'gca-gnn': { settings: { kind: 'gca-gnn', ...sizes, hiddenLayers: 1, outputRegularization }, recipe },
  };
}

export const published: Preset<Settings> = {
  samples: 100_000,
  models: {
    ...inEachAlgebra(PUBLISHED_GATR, PUBLISHED_RECIPE),
    transformer: {
      settings: { kind: 'transformer', hiddenChannels: 384, numBlocks: 10, numHeads: 8 },
      recipe: PUBLISHED_RECIPE,
    },
    mlp: { settings: PUBLISHED_MLP, recipe: PUBLISHED_RECIPE },
    ...gcaModels(64, PUBLISHED_RECIPE),
  },
};

/** A tenfold rate with a warm-up leaves the early plateau sooner, and the cosine settles within a short run. */
const QUICK_RECIPE: Recipe = {
  ...PUBLISHED_RECIPE,
  steps: 6000,
  learningRate: 3e-3,
  schedule: { kind: 'cosine', decay: 0.01, warmup: 0.05 },
};

/**
 * Chosen on the validation split. Tight clipping keeps a batch with a close pass from outweighing the others. The
 * baselines do worse with this recipe.
 */
const QUICK_GATR_RECIPE: Recipe = {
  ...QUICK_RECIPE,
  learningRate: 2e-3,
  beta2: 0.99,
  weightDecay: 0.1,
  clipNorm: 0.01,
};

const QUICK_GATR: GatrSettings = {
  ...PUBLISHED_GATR,
  hiddenMvChannels: 8,
  hiddenScalarChannels: 32,
  numBlocks: 4,
  attention: { numHeads: 4, multiQuery: true },
};

export const quick: Preset<Settings> = {
  samples: 10_000,
  models: {
    ...inEachAlgebra(QUICK_GATR, QUICK_GATR_RECIPE),
    transformer: {
      settings: { kind: 'transformer', hiddenChannels: 128, numBlocks: 4, numHeads: 8 },
      recipe: QUICK_RECIPE,
    },
    mlp: { settings: PUBLISHED_MLP, recipe: { ...QUICK_RECIPE, steps: 20_000 } },
    ...gcaModels(16, QUICK_RECIPE),
  },
};
