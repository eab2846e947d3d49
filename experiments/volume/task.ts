import * as ga from '../../src/index.js';
import { besideMlp, PUBLISHED_RECIPE, QUICK_RECIPE } from '../cgenn-presets.js';
import { officialVolume } from '../official/cgenn.js';
import { stackRegressor, stackSchema, type StackSettings } from '../regression/stack.js';
import { regressionTask } from '../regression/task.js';
import { source } from './data.js';

const PUBLISHED: StackSettings = { kind: 'cgenn', hiddenFeatures: 96, numLayers: 4 };

/** Predicts the signed volume of three vectors, which a reflection negates. */
export const volume = regressionTask<StackSettings>({
  source,
  settingsSchema: stackSchema,
  createRegressor: stackRegressor(ga.O3CGMLP),
  official: [officialVolume],
  presets: {
    quick: besideMlp(4096, PUBLISHED, { ...QUICK_RECIPE, steps: 4000, learningRate: 3e-3 }),
    published: besideMlp(65_536, PUBLISHED, PUBLISHED_RECIPE),
  },
});
