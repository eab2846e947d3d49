import { besideMlp, PUBLISHED_RECIPE, PUBLISHED_SCHEDULE, QUICK_RECIPE } from '../cgenn-presets.js';
import { officialTopTagging } from '../official/cgenn.js';
import { TEST_SPLIT } from '../regression/source.js';
import type { Task } from '../task.js';
import { generateSplits, loadSplits } from './data.js';
import type { JetStream } from './jet-stream.js';
import type { JetBatch } from './jet.js';
import { BATCH_SIZE, scoreBaselines } from './metrics.js';
import { createModel, settingsSchema, type Settings } from './networks.js';

const PUBLISHED: Settings = {
  kind: 'cgenn',
  hiddenFeaturesX: 8,
  hiddenFeaturesH: 72,
  decoderFeatures: 64,
  numLayers: 4,
  dropout: 0.2,
};
const QUICK: Settings = {
  ...PUBLISHED,
  hiddenFeaturesX: 2,
  hiddenFeaturesH: 16,
  decoderFeatures: 32,
  numLayers: 2,
  dropout: 0,
};

/** Tells jets from top quarks from other jets, by the four-momenta of their constituents. */
export const topTagging: Task<Settings, JetBatch, JetStream> = {
  name: 'top-tagging',
  testSplits: [TEST_SPLIT],
  columns: { accuracy: 'Accuracy', auc: 'AUC', rejection50: 'Rejection at 0.5', rejection30: 'Rejection at 0.3' },
  formatFigure: (value) => value.toFixed(value < 1 ? 4 : 1),
  official: [officialTopTagging],
  presets: {
    quick: besideMlp(10_000, QUICK, {
      ...QUICK_RECIPE,
      steps: 600,
      batchSize: BATCH_SIZE,
      learningRate: 5e-3,
      validateEvery: 200,
    }),
    published: besideMlp(100_000, PUBLISHED, {
      ...PUBLISHED_RECIPE,
      steps: 331_126,
      batchSize: BATCH_SIZE,
      schedule: PUBLISHED_SCHEDULE,
      validateEvery: 8192,
    }),
  },
  settingsSchema,
  generate: generateSplits,
  load: loadSplits,
  createModel,
  scoreBaselines,
};
