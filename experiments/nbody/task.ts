import type { Task } from '../task.js';
import { loadSplits, type NBodyBatch, type NBodyData } from './data.js';
import { generateSplits, TEST_SPLITS } from './generate.js';
import { scoreBaselines } from './metrics.js';
import { createModel, settingsSchema, type Settings } from './networks.js';
import { official } from './official.js';
import { predictor } from './predict.js';
import { published, quick } from './presets.js';

/** Predicts where a star and its planets will be, from their masses, positions and velocities. */
export const nbody: Task<Settings, NBodyBatch, NBodyData> = {
  name: 'nbody',
  testSplits: TEST_SPLITS,
  columns: { mse: 'MSE', mae: 'MAE', medianMse: 'Median MSE' },
  presets: { quick, published },
  settingsSchema,
  generate: generateSplits,
  load: loadSplits,
  createModel,
  scoreBaselines,
  predict: predictor,
  official,
};
