import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { normalize } from '../ops/norms.js';
import type { SchemaOf } from '../ops/options.js';
import type { Module } from './context.js';
import { algebraOption, layerOptions, type GeometricLayerOptions } from './layer-options.js';
import { MultivectorLayer } from './multivector-layer.js';

/** Options of {@link EquiLayerNorm}. */
export interface EquiLayerNormOptions extends GeometricLayerOptions<'multivectors' | 'scalars'> {
  /** A floor under the mean squared norm of the multivectors. The default is 0.01. */
  readonly epsilon?: number;
}

const schema = z.strictObject({
  ...layerOptions(['multivectors', 'scalars']),
  algebra: algebraOption,
  epsilon: z.number().positive().default(0.01),
} satisfies SchemaOf<EquiLayerNormOptions>);

/**
 * Scales each item's multivectors to a mean squared norm of 1, and standardises its scalars. It has no weights. It
 * keeps the shapes of multivectors `[..., channels, blades]` and scalars `[..., channels]`, and commutes with every
 * versor.
 */
export class EquiLayerNorm extends MultivectorLayer<z.output<typeof schema>> {
  static readonly className = 'ga.EquiLayerNorm';

  constructor(options?: EquiLayerNormOptions) {
    super(schema, options);
  }

  protected createModule(): Module {
    return (x) => normalize(this.algebra, x, this.options.epsilon);
  }
}
tf.serialization.registerClass(EquiLayerNorm);
