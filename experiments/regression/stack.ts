import type * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { count, createMlp, mlpSchema } from '../cgenn-presets.js';
import type { Network } from '../task.js';
import { onPoints, type Regressor } from './task.js';

/** The settings of the two tasks whose model is a stack of layers from points to one number. */
export const stackSchema = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.literal('cgenn'), hiddenFeatures: count, numLayers: count }),
  mlpSchema,
]);
export type StackSettings = z.infer<typeof stackSchema>;

type Stack = new (options: { hiddenFeatures: number; numLayers: number; seed: number }) => tf.layers.Layer & Network;

export function stackRegressor(Layer: Stack): (settings: StackSettings, seed: number) => Regressor {
  return (settings, seed) => {
    if (settings.kind === 'mlp') return onPoints(createMlp(settings, [], seed));
    return onPoints(new Layer({ hiddenFeatures: settings.hiddenFeatures, numLayers: settings.numLayers, seed }));
  };
}
