import { z } from 'zod';
import { FIELD_NETWORKS } from '../pde/networks.js';
import { byOneRecipe, LONG_FIELD_RECIPE, QUICK_FIELD_RECIPE } from '../pde/presets.js';
import { fieldTask } from '../pde/task.js';
import { equation } from './equation.js';

const RESIDUAL = { block: 'residual' } as const;

/** Predicts the next frame of electromagnetic waves in a vacuum. */
export const maxwell = fieldTask(equation, {
  settingsSchema: z.discriminatedUnion('kind', FIELD_NETWORKS),
  presets: {
    quick: byOneRecipe(
      32,
      { ...QUICK_FIELD_RECIPE, steps: 1000, learningRate: 1e-2, validateEvery: 250 },
      {
        clifford: { kind: 'clifford', ...RESIDUAL, hiddenChannels: 4, numBlocks: 1 },
        equivariant: { kind: 'equivariant', ...RESIDUAL, hiddenChannels: 4, numBlocks: 2 },
        real: { kind: 'real', ...RESIDUAL, hiddenChannels: 12, numBlocks: 1 },
        'clifford-fourier': { kind: 'clifford', block: 'fourier', hiddenChannels: 4, numBlocks: 2, modes: 4 },
      },
    ),
    published: byOneRecipe(1000, LONG_FIELD_RECIPE, {
      clifford: { kind: 'clifford', block: 'fourier', hiddenChannels: 32, numBlocks: 4, modes: 6 },
    }),
  },
});
