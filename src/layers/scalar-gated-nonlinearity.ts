import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { activate, ACTIVATIONS, type Activation } from '../ops/gates.js';
import type { SchemaOf } from '../ops/options.js';
import type { Module } from './context.js';
import { algebraOption, layerOptions, type GeometricLayerOptions } from './layer-options.js';
import { MultivectorLayer } from './multivector-layer.js';

/** Options of {@link ScalarGatedNonlinearity}. */
export interface ScalarGatedNonlinearityOptions extends GeometricLayerOptions<'multivectors' | 'scalars'> {
  /** The default is `relu`. */
  readonly nonlinearity?: Activation;
}

const schema = z.strictObject({
  ...layerOptions(['multivectors', 'scalars']),
  algebra: algebraOption,
  nonlinearity: z.enum(ACTIVATIONS).default('relu'),
} satisfies SchemaOf<ScalarGatedNonlinearityOptions>);

/**
 * Multiplies each multivector by the nonlinearity of its own scalar component, and activates the scalars. It keeps the
 * shapes of multivectors `[..., channels, blades]` and scalars `[..., channels]`, and commutes with every versor.
 */
export class ScalarGatedNonlinearity extends MultivectorLayer<z.output<typeof schema>> {
  static readonly className = 'ga.ScalarGatedNonlinearity';

  constructor(options?: ScalarGatedNonlinearityOptions) {
    super(schema, options);
  }

  protected createModule(): Module {
    return (x) => activate(this.algebra, x, this.options.nonlinearity);
  }
}
tf.serialization.registerClass(ScalarGatedNonlinearity);
