import { z } from 'zod';
import { FIELD_NETWORKS, G3_NETWORKS } from '../pde/networks.js';
import { byOneRecipe, LONG_FIELD_RECIPE, QUICK_FIELD_RECIPE } from '../pde/presets.js';
import { fieldTask } from '../pde/task.js';
import { equation } from './equation.js';

const RESIDUAL = { block: 'residual' } as const;

/** Predicts the next frame of an incompressible flow that carries a scalar. */
export const fluid = fieldTask(equation, {
  settingsSchema: z.discriminatedUnion('kind', [...FIELD_NETWORKS, ...G3_NETWORKS]),
  presets: {
    quick: byOneRecipe(
      24,
      { ...QUICK_FIELD_RECIPE, steps: 2000, learningRate: 1e-2 },
      {
        clifford: { kind: 'clifford', ...RESIDUAL, hiddenChannels: 8, numBlocks: 3 },
        equivariant: { kind: 'equivariant', ...RESIDUAL, hiddenChannels: 8, numBlocks: 3 },
        real: { kind: 'real', ...RESIDUAL, hiddenChannels: 16, numBlocks: 3 },
        'clifford-fourier': { kind: 'clifford', block: 'fourier', hiddenChannels: 8, numBlocks: 3, modes: 16 },
        'g3-resnet': { kind: 'g3-resnet', hiddenChannels: 8, numBlocks: 3 },
        'g3-unet': { kind: 'g3-unet', hiddenChannels: 8, numBlocks: 1, channelMultipliers: [1, 2] },
      },
    ),
    published: byOneRecipe(2000, LONG_FIELD_RECIPE, {
      clifford: { kind: 'clifford', ...RESIDUAL, hiddenChannels: 64, numBlocks: 8 },
    }),
  },
});
