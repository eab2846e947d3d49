import { z } from 'zod';
import { FIELD_NETWORKS, G3_NETWORKS, type Settings } from '../pde/networks.js';
import { byOneRecipe, LONG_FIELD_RECIPE, QUICK_FIELD_RECIPE } from '../pde/presets.js';
import { fieldTask } from '../pde/task.js';
import { equation } from './equation.js';

/** In `quick`, the first three have about the same number of parameters. */
function models(width: number, numBlocks: number): Record<string, Settings> {
  return {
    clifford: { kind: 'clifford', block: 'residual', hiddenChannels: 8 * width, numBlocks },
    equivariant: { kind: 'equivariant', block: 'residual', hiddenChannels: 10 * width, numBlocks },
    real: { kind: 'real', block: 'residual', hiddenChannels: 16 * width, numBlocks },
    'clifford-fourier': { kind: 'clifford', block: 'fourier', hiddenChannels: 8 * width, numBlocks, modes: 22 },
    'g3-resnet': { kind: 'g3-resnet', hiddenChannels: 8 * width, numBlocks },
    'g3-unet': { kind: 'g3-unet', hiddenChannels: 8 * width, numBlocks: 1, channelMultipliers: [1, 1] },
  };
}

/** Predicts the next frame of an incompressible flow that carries a scalar. */
export const fluid = fieldTask(equation, {
  settingsSchema: z.discriminatedUnion('kind', [...FIELD_NETWORKS, ...G3_NETWORKS]),
  presets: {
    quick: byOneRecipe(24, { ...QUICK_FIELD_RECIPE, steps: 1500 }, models(1, 3)),
    published: byOneRecipe(2000, LONG_FIELD_RECIPE, models(4, 8)),
  },
});
