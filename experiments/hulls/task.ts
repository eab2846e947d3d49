import * as ga from '../../src/index.js';
import { besideMlp, PUBLISHED_RECIPE, QUICK_RECIPE } from '../cgenn-presets.js';
import { officialHulls } from '../official/cgenn.js';
import { stackRegressor, stackSchema, type StackSettings } from '../regression/stack.js';
import { regressionTask } from '../regression/task.js';
import { source } from './data.js';

const PUBLISHED: StackSettings = { kind: 'cgenn', hiddenFeatures: 32, numLayers: 4 };

/** Predicts the volume of the convex hull of 16 points in five dimensions. */
export const hulls = regressionTask<StackSettings>({
  source,
  settingsSchema: stackSchema,
  createRegressor: stackRegressor(ga.ConvexHullCGMLP),
  official: [officialHulls],
  presets: {
    quick: besideMlp(4096, PUBLISHED, { ...QUICK_RECIPE, steps: 1500, learningRate: 3e-3, validateEvery: 250 }),
    published: besideMlp(65_536, PUBLISHED, PUBLISHED_RECIPE),
  },
});
