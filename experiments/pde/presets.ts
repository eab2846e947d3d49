import { QUICK_RECIPE } from '../cgenn-presets.js';
import type { Recipe } from '../recipe.js';
import type { Preset } from '../task.js';
import type { Settings } from './networks.js';

/** One frame is thousands of points, so a batch of one already gives a steady gradient. */
export const QUICK_FIELD_RECIPE: Recipe = { ...QUICK_RECIPE, batchSize: 1, learningRate: 1e-2, beta2: 0.99 };

/** The data is ours, so there is no published recipe to follow. */
export const LONG_FIELD_RECIPE: Recipe = { ...QUICK_RECIPE, steps: 50_000, batchSize: 8, validateEvery: 1000 };

export function byOneRecipe(samples: number, recipe: Recipe, models: Record<string, Settings>): Preset<Settings> {
  return {
    samples,
    models: Object.fromEntries(Object.entries(models).map(([name, settings]) => [name, { settings, recipe }])),
  };
}
