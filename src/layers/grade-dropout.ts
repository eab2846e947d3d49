import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { dropGrades } from '../ops/dropout.js';
import { probability, type SchemaOf } from '../ops/options.js';
import type { Module } from './context.js';
import { algebraOption, layerOptions, type GeometricLayerOptions } from './layer-options.js';
import { MultivectorLayer } from './multivector-layer.js';

/** Options of {@link GradeDropout}. */
export interface GradeDropoutOptions extends GeometricLayerOptions<'multivectors' | 'scalars'> {
  /** The probability of dropping, below 1. The default is 0. */
  readonly p?: number;
}

const schema = z.strictObject({
  ...layerOptions(['multivectors', 'scalars']),
  algebra: algebraOption,
  p: probability.default(0),
} satisfies SchemaOf<GradeDropoutOptions>);

/**
 * In training, zeroes whole grades of the multivectors, and single scalars, each with probability `p`. It keeps the
 * shapes of multivectors `[..., channels, blades]` and scalars `[..., channels]`, and commutes with every versor.
 */
export class GradeDropout extends MultivectorLayer<z.output<typeof schema>> {
  static readonly className = 'ga.GradeDropout';

  constructor(options?: GradeDropoutOptions) {
    super(schema, options);
  }

  protected createModule(): Module {
    return (x, { items, random }) =>
      random ? dropGrades(this.algebra, x, items.batch * items.items, this.options.p, random) : x;
  }
}
tf.serialization.registerClass(GradeDropout);
