import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import type { Algebra } from '../../algebra/algebra.js';
import { positiveInteger, type SchemaOf } from '../../ops/options.js';
import type { Scope } from '../scope.js';
import {
  checkDivides,
  GridLayer,
  gridOptions,
  requiredAlgebra,
  type FieldModule,
  type FieldOptions,
  type FieldSizes,
  type GridLayerOptions,
} from './grid-layer.js';
import { g3NormModule, WHITENING_DEFAULTS, whiteningModule, type WhiteningSettings } from './norm-modules.js';

/** Options of {@link ComplexBatchNorm}. */
export interface ComplexBatchNormOptions extends GridLayerOptions {
  /** This times the largest entry of the covariance is added to its diagonal. The default is 1e-5. */
  readonly eps?: number;
  /** The share of each batch in the running statistics, as in PyTorch: 0.1 by default. `null` gives all batches the same. */
  readonly momentum?: number | null;
  /** Whether a learned matrix and bias follow. The default is true. */
  readonly affine?: boolean;
  /** Whether training keeps statistics that are used outside it. The default is true, and false in group norms. */
  readonly trackRunningStats?: boolean;
}

/** Options of {@link ComplexGroupNorm}. */
export interface ComplexGroupNormOptions extends ComplexBatchNormOptions {
  /** The number of consecutive channels that share their statistics and weights. The default is 1. */
  readonly groupSize?: number;
}

/** Options of {@link CliffordBatchNorm}. */
export interface CliffordBatchNormOptions extends ComplexBatchNormOptions {
  /** Only its number of blades matters. */
  readonly algebra: Algebra;
}

/** Options of {@link CliffordGroupNorm}. */
export interface CliffordGroupNormOptions extends CliffordBatchNormOptions, ComplexGroupNormOptions {}

const batchSchema = z.strictObject({
  ...gridOptions,
  eps: z.number().positive().default(WHITENING_DEFAULTS.eps),
  momentum: z.number().min(0).max(1).nullable().default(WHITENING_DEFAULTS.momentum),
  affine: z.boolean().default(true),
  trackRunningStats: z.boolean().default(true),
} satisfies SchemaOf<ComplexBatchNormOptions>);
const groupSchema = batchSchema.extend({
  groupSize: positiveInteger.default(1),
  trackRunningStats: z.boolean().default(false),
});
const cliffordBatchSchema = batchSchema.extend({ algebra: requiredAlgebra });
const cliffordGroupSchema = groupSchema.extend({ algebra: requiredAlgebra });

abstract class WhiteningNorm extends GridLayer<FieldOptions & WhiteningSettings> {
  protected override lastAxis(): Algebra | number {
    return this.options.algebra ?? 2;
  }

  protected override outputGrid({ grid, channels }: FieldSizes): tf.Shape {
    checkDivides(this.who, 'groupSize', this.options.groupSize ?? 1, channels);
    return grid;
  }

  protected createModule(scope: Scope, { channels, components }: FieldSizes): FieldModule {
    return whiteningModule(scope, channels, components, this.options);
  }
}

/**
 * Gives the blades of each channel of `[batch, ...grid, channels, blades]` mean 0 and the identity as their covariance,
 * over the batch and a grid of any number of axes. It does not commute with rotations.
 */
export class CliffordBatchNorm extends WhiteningNorm {
  static readonly className = 'ga.CliffordBatchNorm';

  constructor(options: CliffordBatchNormOptions) {
    super(cliffordBatchSchema, options);
  }
}

/**
 * Like {@link CliffordBatchNorm}, for each sample on its own, over the grid and a group of channels. It keeps the shape
 * `[batch, ...grid, channels, blades]`, and does not commute with rotations.
 */
export class CliffordGroupNorm extends WhiteningNorm {
  static readonly className = 'ga.CliffordGroupNorm';

  constructor(options: CliffordGroupNormOptions) {
    super(cliffordGroupSchema, options);
  }
}

/**
 * {@link CliffordBatchNorm} of complex numbers, `[batch, ...grid, channels, 2]`. It does not commute with rotations.
 */
export class ComplexBatchNorm extends WhiteningNorm {
  static readonly className = 'ga.ComplexBatchNorm';

  constructor(options?: ComplexBatchNormOptions) {
    super(batchSchema, options);
  }
}

/**
 * {@link CliffordGroupNorm} of complex numbers, `[batch, ...grid, channels, 2]`. It does not commute with rotations.
 */
export class ComplexGroupNorm extends WhiteningNorm {
  static readonly className = 'ga.ComplexGroupNorm';

  constructor(options?: ComplexGroupNormOptions) {
    super(groupSchema, options);
  }
}

/** Options of {@link CliffordG3GroupNorm}. */
export interface CliffordG3GroupNormOptions extends GridLayerOptions {
  /** The number of groups of consecutive channels. The default is 1. */
  readonly numGroups?: number;
  /** Whether to divide by the mean length of the centred vectors. The default is false. */
  readonly scaleNorm?: boolean;
}

const g3Schema = z.strictObject({
  ...gridOptions,
  numGroups: positiveInteger.default(1),
  scaleNorm: z.boolean().default(false),
} satisfies SchemaOf<CliffordG3GroupNormOptions>);

/**
 * Subtracts the mean vector of each sample and group from `[batch, ...grid, channels, components]`. Its bias, a vector,
 * keeps it from commuting with rotations.
 */
export class CliffordG3GroupNorm extends GridLayer<z.output<typeof g3Schema>> {
  static readonly className = 'ga.CliffordG3GroupNorm';

  constructor(options?: CliffordG3GroupNormOptions) {
    super(g3Schema, options);
  }

  protected override lastAxis(): undefined {
    return undefined;
  }

  protected override outputGrid({ grid, channels }: FieldSizes): tf.Shape {
    checkDivides(this.who, 'numGroups', this.options.numGroups, channels);
    return grid;
  }

  protected createModule(scope: Scope, { channels, components }: FieldSizes): FieldModule {
    return g3NormModule(scope, channels, components, this.options.numGroups, this.options.scaleNorm);
  }
}

for (const Layer of [CliffordBatchNorm, CliffordGroupNorm, ComplexBatchNorm, ComplexGroupNorm, CliffordG3GroupNorm]) {
  tf.serialization.registerClass<tf.layers.Layer>(Layer);
}
