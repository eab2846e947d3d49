import { fieldFlag, meshFlags, meshOptionsSchema } from '../meshes/options.js';
import { TEST_SPLIT } from '../regression/source.js';
import type { Task } from '../task.js';
import type { ArteryBatch, ArteryData } from './data.js';
import { generateSurrogates } from './generate.js';
import { loadSplits } from './load.js';
import { scoreBaselines } from './metrics.js';
import { createModel } from './model.js';
import { settingsSchema, type Settings } from './networks.js';
import { predictor } from './predict.js';
import { published, quick } from './presets.js';
import { SURROGATE_NAME } from './source.js';

/** Predicts the wall shear stress of steady flow at each vertex of an artery's surface. */
export const arteries: Task<Settings, ArteryBatch, ArteryData> = {
  name: 'arteries',
  testSplits: [TEST_SPLIT],
  columns: {
    approximationError: 'Approximation error',
    approximationErrorMedian: 'Median approximation error',
    nmae: 'NMAE',
    deltaMean: 'Mean error',
    deltaMax: 'Largest error',
  },
  formatFigure: (value) => (value < 1 ? value.toFixed(4) : value.toFixed(2)),
  presets: { quick, published },
  settingsSchema,
  dataOptions: { schema: meshOptionsSchema, flags: () => [fieldFlag(), ...meshFlags()] },
  syntheticName: SURROGATE_NAME,
  generate: generateSurrogates,
  load: loadSplits,
  createModel,
  scoreBaselines,
  predict: predictor,
};
