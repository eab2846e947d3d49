import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { realConvolution } from '../../layers/grid/convolution-modules.js';
import {
  GridLayer,
  gridOptions,
  perAxis,
  sequence,
  type FieldModule,
  type FieldSizes,
  type GridLayerOptions,
} from '../../layers/grid/grid-layer.js';
import { realSpectral } from '../../layers/grid/spectral.js';
import type { Scope } from '../../layers/scope.js';
import { checkModes } from '../../ops/grid/spectral.js';
import type { SchemaOf } from '../../ops/options.js';
import { blockOptions, defaultModes, networkOf, type BlockOptions } from './blocks.js';

/** Options of {@link BaselineFieldNet}. */
export interface BaselineFieldNetOptions extends GridLayerOptions, BlockOptions {}

const schema = z.strictObject({ ...gridOptions, ...blockOptions } satisfies SchemaOf<BaselineFieldNetOptions>);

/**
 * The blocks of `CliffordFluidNet2d` on real numbers: an ordinary ResNet, or a Fourier neural operator. It takes
 * `[batch, ...grid, channels, components]` with 1 to 3 grid axes, and treats every component as a channel of its own.
 * It is not equivariant.
 */
export class BaselineFieldNet extends GridLayer<z.output<typeof schema>> {
  static readonly className = 'ga.BaselineFieldNet';
  protected override readonly gridAxes = [1, 2, 3];

  constructor(options: BaselineFieldNetOptions) {
    super(schema, options);
  }

  protected override lastAxis(): undefined {
    return undefined;
  }

  protected override outputGrid({ grid }: FieldSizes): tf.Shape {
    if (this.options.block === 'fourier') checkModes(this.who, this.modesOf(grid), grid);
    return grid;
  }

  protected createModule(scope: Scope, { grid, channels, components }: FieldSizes): FieldModule {
    const { outChannels } = this.options;
    const parts = { convolution: realConvolution, spectral: realSpectral, modes: this.modesOf(grid) };
    return sequence(
      (x) => ({ ...x, channels: channels * components, components: 1 }),
      ...networkOf(scope, channels * components, { ...this.options, outChannels: outChannels * components }, parts),
      (y) => ({ ...y, channels: outChannels, components }),
    );
  }

  private modesOf({ length }: tf.Shape): readonly number[] {
    return perAxis(this.who, 'modes', this.options.modes ?? defaultModes(length), length);
  }
}

tf.serialization.registerClass(BaselineFieldNet);
