/**
 * The layers of Clifford group equivariant networks (Ruhe, Brandstetter and Forré, 2023), on multivectors
 * `[batch, channels, ..., blades]`. Each commutes with every versor, mirrors included.
 */
import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import type { Layout } from '../../ops/cgenn/graded.js';
import { positiveInteger, type SchemaOf } from '../../ops/options.js';
import { algebraOption, layerOptions, type GeometricLayerOptions } from '../layer-options.js';
import type { Scope } from '../scope.js';
import { fullyConnectedProductStage, productStage } from './product-stages.js';
import { StageLayer } from './stage-layer.js';
import { layerNormStage, linearStage, normalizationStage, siluStage, type Stage } from './stages.js';

/** Options of {@link MVLayerNorm}. */
export type MVLayerNormOptions = GeometricLayerOptions<'multivectors'>;
const common = { ...layerOptions(['multivectors']), algebra: algebraOption };

/** Options of {@link MVLinear}. */
export interface MVLinearOptions extends GeometricLayerOptions<'multivectors'> {
  /** The number of channels of the output. */
  readonly outFeatures: number;
  /** Whether each grade has a matrix of its own. The default is true. */
  readonly subspaces?: boolean;
  /** Whether to add a learned number to the scalar part. The default is true. */
  readonly bias?: boolean;
}
const linearSchema = z.strictObject({
  ...common,
  outFeatures: positiveInteger,
  subspaces: z.boolean().default(true),
  bias: z.boolean().default(true),
} satisfies SchemaOf<MVLinearOptions>);

/**
 * Mixes the channels, grade by grade. It maps `[batch, channels, ..., blades]` to `outFeatures` channels, and commutes
 * with every versor.
 */
export class MVLinear extends StageLayer<z.output<typeof linearSchema>> {
  static readonly className = 'ga.MVLinear';

  constructor(options: MVLinearOptions) {
    super(linearSchema, options);
  }

  protected createStage(scope: Scope, input: Layout): Stage {
    return linearStage(scope, [input], this.options.outFeatures, this.options);
  }
}

/** Options of {@link MVSiLU}. */
export interface MVSiLUOptions extends GeometricLayerOptions<'multivectors'> {
  /** What gates the grades above 0: their squared norm, `mag2` (the default), or their `norm`. */
  readonly invariant?: 'mag2' | 'norm';
}
const siluSchema = z.strictObject({
  ...common,
  invariant: z.enum(['mag2', 'norm']).default('mag2'),
} satisfies SchemaOf<MVSiLUOptions>);

/**
 * Multiplies each grade by the sigmoid of a learned affine function of its invariant. It keeps the shape
 * `[batch, channels, ..., blades]`, and commutes with every versor.
 */
export class MVSiLU extends StageLayer<z.output<typeof siluSchema>> {
  static readonly className = 'ga.MVSiLU';

  constructor(options?: MVSiLUOptions) {
    super(siluSchema, options);
  }

  protected createStage(scope: Scope, input: Layout): Stage {
    return siluStage(scope, input, this.options.invariant);
  }
}

const layerNormSchema = z.strictObject(common satisfies SchemaOf<MVLayerNormOptions>);

/**
 * Divides by the mean norm of the channels, and gives each channel a learned factor. It keeps the shape
 * `[batch, channels, ..., blades]`, and commutes with every versor.
 */
export class MVLayerNorm extends StageLayer<z.output<typeof layerNormSchema>> {
  static readonly className = 'ga.MVLayerNorm';

  constructor(options?: MVLayerNormOptions) {
    super(layerNormSchema, options);
  }

  protected createStage(scope: Scope, input: Layout): Stage {
    return layerNormStage(scope, input);
  }
}

/** Options of {@link NormalizationLayer}. */
export interface NormalizationLayerOptions extends GeometricLayerOptions<'multivectors'> {
  /** The first logit of the blend. The default, 0, is halfway. */
  readonly init?: number;
}
const normalizationSchema = z.strictObject({
  ...common,
  init: z.number().default(0),
} satisfies SchemaOf<NormalizationLayerOptions>);

/**
 * Divides each grade of each channel by a learned blend of 1 and its norm. It keeps the shape
 * `[batch, channels, ..., blades]`, and commutes with every versor.
 */
export class NormalizationLayer extends StageLayer<z.output<typeof normalizationSchema>> {
  static readonly className = 'ga.NormalizationLayer';

  constructor(options?: NormalizationLayerOptions) {
    super(normalizationSchema, options);
  }

  protected createStage(scope: Scope, input: Layout): Stage {
    return normalizationStage(scope, input, this.options.init);
  }
}

/** Options of {@link SteerableGeometricProductLayer}. */
export interface SteerableGeometricProductLayerOptions extends GeometricLayerOptions<'multivectors'> {
  /** Whether to add a linear map of the input, and divide the sum by √2. The default is true. */
  readonly includeFirstOrder?: boolean;
  /** The `init` of the right factor's `NormalizationLayer`, or `null` for none. The default is 0. */
  readonly normalizationInit?: number | null;
}
const productSchema = z.strictObject({
  ...common,
  includeFirstOrder: z.boolean().default(true),
  normalizationInit: z.number().nullable().default(0),
} satisfies SchemaOf<SteerableGeometricProductLayerOptions>);

/**
 * The geometric product of each channel with a linear map of the input, with a weight for each triple of grades. It
 * keeps the shape `[batch, channels, ..., blades]`, and commutes with every versor.
 */
export class SteerableGeometricProductLayer extends StageLayer<z.output<typeof productSchema>> {
  static readonly className = 'ga.SteerableGeometricProductLayer';

  constructor(options?: SteerableGeometricProductLayerOptions) {
    super(productSchema, options);
  }

  protected createStage(scope: Scope, input: Layout): Stage {
    return productStage(scope, input, this.options);
  }
}

/** Options of {@link FullyConnectedSteerableGeometricProductLayer}. */
export interface FullyConnectedSteerableGeometricProductLayerOptions extends SteerableGeometricProductLayerOptions {
  /** The number of channels of the output. */
  readonly outFeatures: number;
}
const fullyConnectedSchema = z.strictObject({
  ...productSchema.shape,
  outFeatures: positiveInteger,
} satisfies SchemaOf<FullyConnectedSteerableGeometricProductLayerOptions>);

/**
 * The same products, with a weight from each triple of grades of each channel to each channel of the output. It maps
 * `[batch, channels, ..., blades]` to `outFeatures` channels, and commutes with every versor.
 */
export class FullyConnectedSteerableGeometricProductLayer extends StageLayer<z.output<typeof fullyConnectedSchema>> {
  static readonly className = 'ga.FullyConnectedSteerableGeometricProductLayer';

  constructor(options: FullyConnectedSteerableGeometricProductLayerOptions) {
    super(fullyConnectedSchema, options);
  }

  protected createStage(scope: Scope, input: Layout): Stage {
    return fullyConnectedProductStage(scope, [input], this.options.outFeatures, this.options);
  }
}

for (const Layer of [
  MVLinear,
  MVSiLU,
  MVLayerNorm,
  NormalizationLayer,
  SteerableGeometricProductLayer,
  FullyConnectedSteerableGeometricProductLayer,
]) {
  tf.serialization.registerClass<tf.layers.Layer>(Layer);
}
