import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import type { Channels } from '../ops/features.js';
import { positiveInteger, type SchemaOf } from '../ops/options.js';
import type { Module } from './context.js';
import {
  equivariantSettings,
  layerOptions,
  scalarChannels,
  type EquivariantLayerOptions,
  type OutputOptions,
} from './layer-options.js';
import { MultivectorLayer } from './multivector-layer.js';
import { equiLinearWeights, INITIALIZATION_NAMES, project, type Initialization } from './projection.js';
import type { Scope } from './scope.js';

/** Options of {@link EquiLinear}. */
export interface EquiLinearOptions extends EquivariantLayerOptions<'multivectors' | 'scalars'>, OutputOptions {
  /** Whether to add a learned number to the scalars and to the scalar component. The default is true. */
  readonly bias?: boolean;
  /**
   * `small` has a tenth of the weights of `default`. `unitScalar` and `almostUnitScalar` start near the multivector 1,
   * with a tenth and with half of them.
   */
  readonly initialization?: Initialization;
}

const schema = z.strictObject({
  ...layerOptions(['multivectors', 'scalars']),
  ...equivariantSettings,
  outMvChannels: positiveInteger,
  outScalarChannels: scalarChannels,
  bias: z.boolean().default(true),
  initialization: z.enum(INITIALIZATION_NAMES).default('default'),
} satisfies SchemaOf<EquiLinearOptions>);

export function equiLinearModule(
  scope: Scope,
  input: Channels,
  output: Channels,
  options?: Parameters<typeof equiLinearWeights>[3],
): Module {
  const projection = project(scope, [input], [equiLinearWeights(scope, input, output, options)]);
  return (x) => projection([x])[0];
}

/** The most general linear layer that commutes with every versor, on multivectors `[..., channels, blades]` and scalars. */
export class EquiLinear extends MultivectorLayer<z.output<typeof schema>> {
  static readonly className = 'ga.EquiLinear';

  constructor(options: EquiLinearOptions) {
    super(schema, options);
    const { bias, initialization } = this.options;
    if (!bias && initialization.endsWith('Scalar')) {
      throw new Error(
        `${this.who}: the initialization "${initialization}" sets the bias. Choose another, or allow a bias.`,
      );
    }
  }

  protected override outputChannels(): Channels {
    return { mv: this.options.outMvChannels, scalars: this.options.outScalarChannels };
  }

  protected createModule(scope: Scope, input: Channels): Module {
    return equiLinearModule(scope, input, this.outputChannels(), this.options);
  }
}
tf.serialization.registerClass(EquiLinear);
