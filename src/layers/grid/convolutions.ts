import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import type { Algebra } from '../../algebra/algebra.js';
import { convolvedGrid } from '../../ops/grid/window.js';
import type { SchemaOf } from '../../ops/options.js';
import type { Scope } from '../scope.js';
import { cliffordMaker, g3Convolution, type ConvolutionMaker } from './convolution-modules.js';
import {
  checkDivides,
  GridLayer,
  perAxisOption,
  requiredAlgebra,
  type FieldModule,
  type FieldSizes,
} from './grid-layer.js';
import {
  convolutionOptions,
  transposedOptions,
  windowOf,
  type ConvolutionOptions,
  type TransposedOptions,
} from './window-options.js';

type Settings = z.output<z.ZodObject<typeof convolutionOptions>> & TransposedOptions;

abstract class ConvolutionLayer<Options extends Settings> extends GridLayer<Options> {
  protected abstract maker(): ConvolutionMaker;

  protected override outputGrid({ grid, channels }: FieldSizes): tf.Shape {
    const { who, options } = this;
    this.maker();
    checkDivides(who, 'groups', options.groups, channels);
    checkDivides(who, 'groups', options.groups, options.outChannels, 'output');
    return convolvedGrid(who, windowOf(who, grid.length, options), grid);
  }

  protected createModule(scope: Scope, { grid, channels }: FieldSizes): FieldModule {
    const { outChannels, groups, bias } = this.options;
    const window = windowOf(this.who, grid.length, this.options);
    return this.maker()(scope, { inputs: channels, outputs: outChannels, window, groups, bias });
  }
}

/** Options of {@link CliffordConv1d} and its like. */
export interface CliffordConvOptions extends ConvolutionOptions {
  /** Any algebra, whatever the number of grid axes. */
  readonly algebra: Algebra;
  /** In the algebra `[-1, -1]`: each weight rotates and scales the last three blades as a vector. The default is false. */
  readonly rotation?: boolean;
}
/** Options of {@link CliffordConvTranspose1d} and its like. */
export interface CliffordConvTransposeOptions extends CliffordConvOptions, TransposedOptions {}

const cliffordSchema = z.strictObject({
  ...convolutionOptions,
  algebra: requiredAlgebra,
  rotation: z.boolean().default(false),
} satisfies SchemaOf<CliffordConvOptions>);
const cliffordTransposedSchema = cliffordSchema.extend(transposedOptions);

abstract class CliffordConvolution extends ConvolutionLayer<z.output<typeof cliffordSchema>> {
  protected maker(): ConvolutionMaker {
    return cliffordMaker(this.who, this.algebra, this.options.rotation);
  }
}

abstract class CliffordConv extends CliffordConvolution {
  constructor(options: CliffordConvOptions) {
    super(cliffordSchema, options);
  }
}

abstract class CliffordConvTranspose extends CliffordConvolution {
  constructor(options: CliffordConvTransposeOptions) {
    super(cliffordTransposedSchema, options);
  }
}

/**
 * Sums the geometric products x W of the input under each tap with a free multivector, on
 * `[batch, length, channels, blades]`. It commutes with shifts, and not with rotations.
 */
export class CliffordConv1d extends CliffordConv {
  static readonly className = 'ga.CliffordConv1d';
  protected override readonly gridAxes = [1];
}

/** {@link CliffordConv1d} on `[batch, height, width, channels, blades]`. It does not commute with rotations. */
export class CliffordConv2d extends CliffordConv {
  static readonly className = 'ga.CliffordConv2d';
  protected override readonly gridAxes = [2];
}

/** {@link CliffordConv1d} on `[batch, depth, height, width, channels, blades]`. It does not commute with rotations. */
export class CliffordConv3d extends CliffordConv {
  static readonly className = 'ga.CliffordConv3d';
  protected override readonly gridAxes = [3];
}

/**
 * Each point of `[batch, length, channels, blades]` adds its products x W to the points under the taps. A stride makes
 * the grid finer. It does not commute with rotations.
 */
export class CliffordConvTranspose1d extends CliffordConvTranspose {
  static readonly className = 'ga.CliffordConvTranspose1d';
  protected override readonly gridAxes = [1];
}

/**
 * {@link CliffordConvTranspose1d} on `[batch, height, width, channels, blades]`. It does not commute with rotations.
 */
export class CliffordConvTranspose2d extends CliffordConvTranspose {
  static readonly className = 'ga.CliffordConvTranspose2d';
  protected override readonly gridAxes = [2];
}

/**
 * {@link CliffordConvTranspose1d} on `[batch, depth, height, width, channels, blades]`. It does not commute with
 * rotations.
 */
export class CliffordConvTranspose3d extends CliffordConvTranspose {
  static readonly className = 'ga.CliffordConvTranspose3d';
  protected override readonly gridAxes = [3];
}

/** Options of {@link CliffordG3Conv2d}. */
export type CliffordG3Conv2dOptions = ConvolutionOptions;
/** Options of {@link CliffordG3ConvTranspose2d}. */
export interface CliffordG3ConvTranspose2dOptions extends ConvolutionOptions, TransposedOptions {}

const g3Schema = z.strictObject({
  ...convolutionOptions,
  kernelSize: perAxisOption().default(1),
  bias: z.boolean().default(false),
});
const g3TransposedSchema = g3Schema.extend(transposedOptions);

abstract class G3Convolution extends ConvolutionLayer<Settings> {
  protected override readonly gridAxes = [2];

  protected override lastAxis(): number {
    return 3;
  }

  protected maker(): ConvolutionMaker {
    return g3Convolution;
  }
}

/** A convolution of vectors `[batch, height, width, channels, 3]` whose weights rotate and scale. It is not equivariant. */
export class CliffordG3Conv2d extends G3Convolution {
  static readonly className = 'ga.CliffordG3Conv2d';

  constructor(options: CliffordG3Conv2dOptions) {
    super(g3Schema, options);
  }
}

/** The adjoint of {@link CliffordG3Conv2d}, on `[batch, height, width, channels, 3]`. It is not equivariant. */
export class CliffordG3ConvTranspose2d extends G3Convolution {
  static readonly className = 'ga.CliffordG3ConvTranspose2d';

  constructor(options: CliffordG3ConvTranspose2dOptions) {
    super(g3TransposedSchema, options);
  }
}

for (const Layer of [
  ...[CliffordConv1d, CliffordConv2d, CliffordConv3d],
  ...[CliffordConvTranspose1d, CliffordConvTranspose2d, CliffordConvTranspose3d],
  ...[CliffordG3Conv2d, CliffordG3ConvTranspose2d],
]) {
  tf.serialization.registerClass<tf.layers.Layer>(Layer);
}
