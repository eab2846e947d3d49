import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import type { Channels } from '../ops/features.js';
import { positiveInteger } from '../ops/options.js';
import type { Module } from './context.js';
import { algebraOption, layerOptions, scalarChannels } from './layer-options.js';
import { MultivectorLayer } from './multivector-layer.js';
import { equiLinearWeights, INITIALIZATION_NAMES, project } from './projection.js';
import type { Scope } from './scope.js';

const schema = z.strictObject({
  ...layerOptions(['multivectors', 'scalars']),
  algebra: algebraOption,
  outMvChannels: positiveInteger,
  outScalarChannels: scalarChannels,
  bias: z.boolean().default(true),
  initialization: z.enum(INITIALIZATION_NAMES).default('default'),
});
export type EquiLinearOptions = z.input<typeof schema>;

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
