import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import type { Algebra } from '../../algebra/algebra.js';
import { checkModes } from '../../ops/grid/spectral.js';
import { convolvedGrid, PADDING_MODES, type PaddingMode } from '../../ops/grid/window.js';
import { positiveInteger, type SchemaOf } from '../../ops/options.js';
import type { Forward, Named } from '../base-layer.js';
import type { Scope } from '../scope.js';
import {
  GridLayer,
  gridOptions,
  type FieldModule,
  type FieldOptions,
  type FieldSizes,
  type GridLayerOptions,
} from './grid-layer.js';
import { euclideanAlgebra, steerableConvolution, steerableSpectral } from './steerable-modules.js';
import { windowOf } from './window-options.js';

/** A layer in the Euclidean algebra of its grid, whose axes are the directions e1, e2 and e3 in that order. */
export abstract class SteerableLayer<Options extends FieldOptions> extends GridLayer<Options> {
  protected abstract override readonly gridAxes: readonly number[];

  protected override lastAxis(): Algebra {
    return euclideanAlgebra(this.gridAxes[0]);
  }

  protected override assemble(scope: Scope, shapes: Named<tf.Shape>): Forward {
    return super.assemble(scope.inAlgebra(this.lastAxis()), shapes);
  }
}

export interface SteerableOptions extends GridLayerOptions {
  readonly outChannels: number;
  /** The width of the small network that gives the kernel. The default is 8. */
  readonly kernelChannels?: number;
}

export interface SteerableWindowOptions {
  /** An odd number of taps, the same along every axis. The default is 3. */
  readonly kernelSize?: number;
  /** The grid keeps its size. The default is `circular`, the only mode that commutes with periodic shifts. */
  readonly paddingMode?: PaddingMode;
}

/** Options of {@link SteerableConv2d} and its like. */
export interface SteerableConvOptions extends SteerableOptions, SteerableWindowOptions {
  /** The distance between taps. The default is 1. */
  readonly dilation?: number;
  /** Whether to add a number to the scalar part of each channel. The default is true. */
  readonly bias?: boolean;
}

/** Options of {@link SteerableSpectralConv2d} and its like. */
export interface SteerableSpectralConvOptions extends SteerableOptions {
  /** Wave vectors shorter than this are kept, counted in cycles along the shortest axis, which needs twice as many points. */
  readonly modes: number;
}

export const steerableOptions = {
  ...gridOptions,
  outChannels: positiveInteger,
  kernelChannels: positiveInteger.default(8),
};
export const steerableWindowOptions = {
  kernelSize: positiveInteger
    .refine((taps) => taps % 2 === 1, 'Give an odd number, so that the kernel has a centre')
    .default(3),
  paddingMode: z.enum(PADDING_MODES).default('circular'),
};

const convolutionSchema = z.strictObject({
  ...steerableOptions,
  ...steerableWindowOptions,
  dilation: positiveInteger.default(1),
  bias: z.boolean().default(true),
} satisfies SchemaOf<SteerableConvOptions>);

abstract class SteerableConv extends SteerableLayer<z.output<typeof convolutionSchema>> {
  constructor(options: SteerableConvOptions) {
    super(convolutionSchema, options);
  }

  protected override outputGrid({ grid }: FieldSizes): tf.Shape {
    return convolvedGrid(this.who, windowOf(this.who, grid.length, { ...this.options, padding: 'same' }), grid);
  }

  protected createModule(scope: Scope, { grid, channels }: FieldSizes): FieldModule {
    const { outChannels, kernelChannels, bias } = this.options;
    const window = windowOf(this.who, grid.length, { ...this.options, padding: 'same' });
    return steerableConvolution(scope, { inputs: channels, outputs: outChannels, kernelChannels }, window, bias);
  }
}

/**
 * A convolution of `[batch, x, y, channels, 4]` in Cl(2). The kernel at each offset is an equivariant function of that
 * offset, so the layer commutes with every quarter turn, mirror and periodic shift of the grid, the blades moving along.
 */
export class SteerableConv2d extends SteerableConv {
  static readonly className = 'ga.SteerableConv2d';
  protected readonly gridAxes = [2];
}

/**
 * {@link SteerableConv2d} on `[batch, x, y, z, channels, 8]`, in Cl(3). It commutes with the turns, mirrors and
 * periodic shifts of the grid.
 */
export class SteerableConv3d extends SteerableConv {
  static readonly className = 'ga.SteerableConv3d';
  protected readonly gridAxes = [3];
}

const spectralSchema = z.strictObject({
  ...steerableOptions,
  modes: positiveInteger,
} satisfies SchemaOf<SteerableSpectralConvOptions>);

abstract class SteerableSpectralConv extends SteerableLayer<z.output<typeof spectralSchema>> {
  constructor(options: SteerableSpectralConvOptions) {
    super(spectralSchema, options);
  }

  protected override outputGrid({ grid }: FieldSizes): tf.Shape {
    checkModes(
      this.who,
      grid.map(() => this.options.modes),
      grid,
    );
    return grid;
  }

  protected createModule(scope: Scope, { channels }: FieldSizes): FieldModule {
    const { outChannels, kernelChannels, modes } = this.options;
    return steerableSpectral(scope, { inputs: channels, outputs: outChannels, kernelChannels }, modes);
  }
}

/**
 * Multiplies each low Fourier mode of `[batch, x, y, channels, 4]` by an equivariant function of its wave vector. It
 * commutes with every quarter turn, mirror and periodic shift of the grid, the blades moving along.
 */
export class SteerableSpectralConv2d extends SteerableSpectralConv {
  static readonly className = 'ga.SteerableSpectralConv2d';
  protected readonly gridAxes = [2];
}

/**
 * {@link SteerableSpectralConv2d} on `[batch, x, y, z, channels, 8]`, in Cl(3). It commutes with the turns, mirrors and
 * periodic shifts of the grid.
 */
export class SteerableSpectralConv3d extends SteerableSpectralConv {
  static readonly className = 'ga.SteerableSpectralConv3d';
  protected readonly gridAxes = [3];
}

for (const Layer of [SteerableConv2d, SteerableConv3d, SteerableSpectralConv2d, SteerableSpectralConv3d]) {
  tf.serialization.registerClass<tf.layers.Layer>(Layer);
}
