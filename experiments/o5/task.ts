import { z } from 'zod';
import * as ga from '../../src/index.js';
import { besideMlp, count, createMlp, mlpSchema, PUBLISHED_RECIPE, QUICK_RECIPE } from '../cgenn-presets.js';
import { officialO5 } from '../official/cgenn.js';
import { onPoints, regressionTask } from '../regression/task.js';
import { source } from './data.js';
import { standardized } from './standardized.js';

const settingsSchema = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.literal('cgenn'), mlpFeatures: count }),
  mlpSchema,
]);
type Settings = z.infer<typeof settingsSchema>;

const PUBLISHED: Settings = { kind: 'cgenn', mlpFeatures: 580 };

/** Fits an O(5)-invariant function of two vectors. */
export const o5 = regressionTask<Settings>({
  source,
  settingsSchema,
  createRegressor(settings, seed) {
    const net =
      settings.kind === 'mlp'
        ? createMlp(settings, [1], seed)
        : new ga.O5CGMLP({ mlpFeatures: settings.mlpFeatures, seed });
    return standardized(onPoints(net));
  },
  official: [officialO5],
  presets: {
    quick: besideMlp(3000, PUBLISHED, { ...QUICK_RECIPE, steps: 20_000, batchSize: 32, validateEvery: 2000 }),
    published: besideMlp(50_000, PUBLISHED, { ...PUBLISHED_RECIPE, batchSize: 32 }),
  },
});
