import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import type { Channels } from '../ops/features.js';
import { activate, ACTIVATIONS, type Activation } from '../ops/gates.js';
import { positiveInteger, probability, type SchemaOf } from '../ops/options.js';
import type { Module } from './context.js';
import { bilinearModule } from './geometric-bilinear.js';
import { joinReferenceOption, type JoinOptions } from './join-reference.js';
import { equivariantSettings, layerOptions, scalarChannels, type EquivariantLayerOptions } from './layer-options.js';
import { MultivectorLayer } from './multivector-layer.js';
import { equiLinearWeights, projectAndDrop } from './projection.js';
import type { Scope } from './scope.js';

export interface MlpOptions {
  /** The default is `gelu`. */
  readonly activation?: Activation;
  /** The probability of grade dropout after each layer that has weights. By default there is none. */
  readonly dropoutProb?: number | null;
}

export const mlpSettings = z.strictObject({
  activation: z.enum(ACTIVATIONS).default('gelu'),
  dropoutProb: probability.nullish(),
} satisfies SchemaOf<MlpOptions>);

/** @param widths The channels of the input, of each hidden layer and of the output. */
export function mlpModule(
  scope: Scope,
  widths: readonly Channels[],
  { activation, dropoutProb }: z.output<typeof mlpSettings>,
): Module {
  // The reference numbers its nonlinearities and dropouts along with the layers that have weights.
  const stride = typeof dropoutProb === 'number' ? 3 : 2;
  const layers = widths.slice(1).map((output, j): Module => {
    const own = scope.child(`layers.${stride * j}`);
    if (j === 0) return bilinearModule(own, widths[0], output, { dropoutProb });
    const linear = projectAndDrop(own, [widths[j]], equiLinearWeights(own, widths[j], output), dropoutProb);
    return (x, context, residual) => linear([activate(scope.algebra, x, activation)], context, residual);
  });
  return (input, context, residual) =>
    layers.reduce((x, layer, j) => layer(x, context, j === layers.length - 1 ? residual : undefined), input);
}

/** Options of {@link GeoMLP}. */
export interface GeoMLPOptions
  extends EquivariantLayerOptions<'multivectors' | 'scalars' | 'joinReference'>, MlpOptions, JoinOptions {
  /** The multivector channels of the input, of each hidden layer and of the output. */
  readonly mvChannels: readonly number[];
  /** The scalar channels, likewise. By default there are none. */
  readonly scalarChannels?: readonly (number | null | undefined)[] | null;
}

const schema = z.strictObject({
  ...layerOptions(['multivectors', 'scalars', 'joinReference']),
  ...mlpSettings.shape,
  ...equivariantSettings,
  mvChannels: z.array(positiveInteger).min(2),
  scalarChannels: z.array(scalarChannels).nullish(),
  joinReference: joinReferenceOption,
} satisfies SchemaOf<GeoMLPOptions>);

/**
 * A bilinear layer, then gated nonlinearities and linear layers in turn. It maps multivectors `[..., channels, blades]`
 * and scalars `[..., channels]` to other channels, and commutes with every versor.
 */
export class GeoMLP extends MultivectorLayer<z.output<typeof schema>> {
  static readonly className = 'ga.GeoMLP';
  protected override readonly hasJoin = true;
  private readonly widths: Channels[];

  constructor(options: GeoMLPOptions) {
    super(schema, options);
    const { mvChannels, scalarChannels } = this.options;
    if (scalarChannels && scalarChannels.length !== mvChannels.length) {
      throw new Error(
        `${this.who}: mvChannels has ${mvChannels.length} entries and scalarChannels ${scalarChannels.length}. Give both as many.`,
      );
    }
    this.widths = mvChannels.map((mv, i) => ({ mv, scalars: scalarChannels?.[i] ?? 0 }));
  }

  protected override outputChannels(input: Channels): Channels {
    const [first] = this.widths;
    if (input.mv !== first.mv || input.scalars !== first.scalars) {
      throw new Error(
        `${this.who}: the input has ${input.mv} multivector and ${input.scalars} scalar channels, not ${first.mv} and ` +
          `${first.scalars}. Start mvChannels and scalarChannels with those of the input.`,
      );
    }
    return this.widths[this.widths.length - 1];
  }

  protected createModule(scope: Scope): Module {
    return mlpModule(scope, this.widths, this.options);
  }
}
tf.serialization.registerClass(GeoMLP);
