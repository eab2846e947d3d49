import { QUICK_RECIPE } from '../cgenn-presets.js';
import type { Recipe } from '../recipe.js';
import type { Preset } from '../task.js';
import type { Settings } from './networks.js';

/** One frame is thousands of points, so a batch of one already gives a steady gradient. */
export const QUICK_FIELD_RECIPE: Recipe = { ...QUICK_RECIPE, batchSize: 1, beta2: 0.99 };

export const LONG_FIELD_RECIPE: Recipe = { ...QUICK_RECIPE, steps: 50_000, batchSize: 8, validateEvery: 1000 };

export function byOneRecipe(samples: number, recipe: Recipe, models: Record<string, Settings>): Preset<Settings> {
  return {
    samples,
    models: Object.fromEntries(Object.entries(models).map(([name, settings]) => [name, { settings, recipe }])),
  };
}
