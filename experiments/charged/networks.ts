import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import * as ga from '../../src/index.js';
import { count, createMlp, mlpSchema } from '../cgenn-presets.js';
import type { Regressor } from '../regression/task.js';
import { EDGES, source } from './data.js';

export const settingsSchema = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.literal('cgenn'), hiddenFeatures: count, numLayers: count, residual: z.boolean() }),
  mlpSchema,
]);
export type Settings = z.infer<typeof settingsSchema>;

const RECEIVERS_THEN_SENDERS = [0, 1].flatMap((end) => EDGES.map((edge) => edge[end]));

/** `[systems, 2, edges]`: the same complete graph for each system. */
export function edgesOf(systems: number): tf.Tensor {
  const { length } = RECEIVERS_THEN_SENDERS;
  const ends = new Int32Array(systems * length);
  for (let system = 0; system < systems; system++) ends.set(RECEIVERS_THEN_SENDERS, system * length);
  return tf.tensor(ends, [systems, 2, EDGES.length]);
}

/** Both models predict how far each particle moves. */
export function createRegressor(settings: Settings, seed: number): Regressor {
  if (settings.kind === 'mlp') {
    const net = createMlp(settings, source.shapes.targets, seed);
    return {
      net,
      predict: ({ positions, velocities, charges }, training) =>
        tf.add(positions, net.apply(tf.concat([positions, velocities, charges], 2), { training }) as tf.Tensor),
    };
  }
  const { hiddenFeatures, numLayers, residual } = settings;
  const net = new ga.NBodyCGGNN({ hiddenFeatures, numLayers, residual, seed });
  return {
    net,
    predict: ({ positions, velocities, charges, edgeAttributes }, training) =>
      net.apply([positions, velocities, charges, edgeAttributes, edgesOf(positions.shape[0])], {
        training,
      }) as tf.Tensor,
  };
}
