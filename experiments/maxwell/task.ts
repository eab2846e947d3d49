import { z } from 'zod';
import { FIELD_NETWORKS, type Settings } from '../pde/networks.js';
import { byOneRecipe, LONG_FIELD_RECIPE, QUICK_FIELD_RECIPE } from '../pde/presets.js';
import { fieldTask } from '../pde/task.js';
import { equation } from './equation.js';

/** In `quick`, the first three have about the same number of parameters. An equivariant block has one convolution, not two. */
function models(width: number, numBlocks: number): Record<string, Settings> {
  return {
    clifford: { kind: 'clifford', block: 'residual', hiddenChannels: 4 * width, numBlocks },
    equivariant: { kind: 'equivariant', block: 'residual', hiddenChannels: 6 * width, numBlocks: 2 * numBlocks },
    real: { kind: 'real', block: 'residual', hiddenChannels: 11 * width, numBlocks },
    'clifford-fourier': {
      kind: 'clifford',
      block: 'fourier',
      hiddenChannels: 4 * width,
      numBlocks: 2 * numBlocks,
      modes: 4,
    },
  };
}

/** Predicts the next frame of electromagnetic waves in a vacuum. */
export const maxwell = fieldTask(equation, {
  settingsSchema: z.discriminatedUnion('kind', FIELD_NETWORKS),
  presets: {
    quick: byOneRecipe(32, { ...QUICK_FIELD_RECIPE, steps: 600, validateEvery: 200 }, models(1, 1)),
    published: byOneRecipe(1000, LONG_FIELD_RECIPE, models(4, 2)),
  },
});
