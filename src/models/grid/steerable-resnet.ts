import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { allGrades } from '../../algebra/paths.js';
import { productStage } from '../../layers/cgenn/product-stages.js';
import { chain, linearStage, siluStage } from '../../layers/cgenn/stages.js';
import { sequence, tiledModule, type FieldModule, type FieldSizes } from '../../layers/grid/grid-layer.js';
import { steerableConvolution, steerableSpectral } from '../../layers/grid/steerable-modules.js';
import {
  SteerableLayer,
  steerableOptions,
  steerableWindowOptions,
  type SteerableOptions,
  type SteerableWindowOptions,
} from '../../layers/grid/steerable.js';
import { windowOf } from '../../layers/grid/window-options.js';
import type { Scope } from '../../layers/scope.js';
import { checkModes } from '../../ops/grid/spectral.js';
import { convolvedGrid, type Window } from '../../ops/grid/window.js';
import { positiveInteger, type SchemaOf } from '../../ops/options.js';
import { blockOptions, BLOCKS, defaultModes, stackOf, withSkip } from './blocks.js';

/** Options of {@link SteerableResNet2d} and its like. */
export interface SteerableResNetOptions extends SteerableOptions, SteerableWindowOptions {
  readonly hiddenChannels: number;
  readonly numBlocks: number;
  /** Whether a block mixes the points by a steerable convolution, as by default, or by a steerable spectral one. */
  readonly block?: (typeof BLOCKS)[number];
  /** Those of the Fourier blocks. The default is 16 in two dimensions, and 8 in three. */
  readonly modes?: number;
}

const schema = z.strictObject({
  ...steerableOptions,
  ...steerableWindowOptions,
  hiddenChannels: positiveInteger,
  numBlocks: positiveInteger,
  block: blockOptions.block,
  modes: positiveInteger.optional(),
} satisfies SchemaOf<SteerableResNetOptions>);

abstract class SteerableResNet extends SteerableLayer<z.output<typeof schema>> {
  constructor(options: SteerableResNetOptions) {
    super(schema, options);
  }

  protected override outputGrid({ grid }: FieldSizes): tf.Shape {
    if (this.options.block === 'residual') return convolvedGrid(this.who, this.window, grid);
    checkModes(
      this.who,
      grid.map(() => this.modes),
      grid,
    );
    return grid;
  }

  protected createModule(scope: Scope, { channels }: FieldSizes): FieldModule {
    const { hiddenChannels, outChannels, kernelChannels, numBlocks, block } = this.options;
    const grades = allGrades(scope.algebra);
    const hidden = { channels: hiddenChannels, grades };
    const sizes = { inputs: hiddenChannels, outputs: hiddenChannels, kernelChannels };
    const blockOf = (own: Scope): FieldModule => {
      const mixing =
        block === 'fourier'
          ? steerableSpectral(own.child('fourier'), sizes, this.modes)
          : steerableConvolution(own.child('conv'), sizes, this.window, true);
      const local = chain(siluStage(own.child('activation'), hidden), (input) =>
        productStage(own.child('product'), input, { normalizationInit: 0 }),
      );
      return withSkip(sequence(withSkip(mixing), tiledModule(local.run)));
    };
    return sequence(
      tiledModule(linearStage(scope.child('encoder'), [{ channels, grades }], hiddenChannels).run),
      stackOf(scope, numBlocks, blockOf),
      tiledModule(linearStage(scope.child('decoder'), [hidden], outChannels).run),
    );
  }

  private get window(): Window {
    return windowOf(this.who, this.gridAxes[0], { ...this.options, padding: 'same' });
  }

  private get modes(): number {
    return this.options.modes ?? defaultModes(this.gridAxes[0]);
  }
}

/**
 * A residual network on `[batch, x, y, channels, 4]` in Cl(2). A block adds a steerable convolution of the field to the
 * field, then gates the sum and takes CGENN's weighted geometric product of it. The network commutes with every quarter
 * turn, mirror and periodic shift of the grid, the blades moving along.
 */
export class SteerableResNet2d extends SteerableResNet {
  static readonly className = 'ga.SteerableResNet2d';
  protected readonly gridAxes = [2];
}

/**
 * {@link SteerableResNet2d} on `[batch, x, y, z, channels, 8]`, in Cl(3). It commutes with the turns, mirrors and
 * periodic shifts of the grid.
 */
export class SteerableResNet3d extends SteerableResNet {
  static readonly className = 'ga.SteerableResNet3d';
  protected readonly gridAxes = [3];
}

for (const Layer of [SteerableResNet2d, SteerableResNet3d]) tf.serialization.registerClass<tf.layers.Layer>(Layer);
