import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { isSpacetime } from '../algebra/symmetry.js';
import type { Channels } from '../ops/features.js';
import { positiveInteger, type SchemaOf } from '../ops/options.js';
import { rotaryFrequencies } from '../ops/rotary.js';
import {
  channelsPerHead,
  headSettings,
  headsModule,
  times,
  type AttentionOutputOptions,
  type HeadOptions,
} from './attention-heads.js';
import type { Module } from './context.js';
import { equivariantSettings, layerOptions, scalarChannels, type EquivariantLayerOptions } from './layer-options.js';
import { MultivectorLayer } from './multivector-layer.js';
import { equiLinearWeights, INITIALIZATION_NAMES, project, type Initialization, type Linear } from './projection.js';
import type { Scope } from './scope.js';

/** The attention of a block. */
export interface AttentionOptions extends HeadOptions {
  /** Whether all heads share their keys and values. The default is true, and false in spacetime. */
  readonly multiQuery?: boolean;
  /** Rotary encoding of each item's position in the sequence. The default is false. */
  readonly posEncoding?: boolean;
  /** The base of its frequencies. The default is 4096. */
  readonly posEncBase?: number;
}

export const attentionSettings = z.strictObject({
  ...headSettings.shape,
  multiQuery: z.boolean().optional(),
  posEncoding: z.boolean().default(false),
  posEncBase: z.number().positive().default(4096),
} satisfies SchemaOf<AttentionOptions>);

export function selfAttentionModule(
  scope: Scope,
  { input, additional, output }: Record<'input' | 'additional' | 'output', Channels>,
  settings: z.output<typeof attentionSettings> & { outputInit: Initialization },
): Module {
  const { numHeads, multiQuery = !isSpacetime(scope.algebra), posEncoding, posEncBase } = settings;
  if (posEncoding && input.scalars === 0) {
    throw new Error(
      `${scope.who}: position encoding acts on scalar channels, and there are none. Add some, or turn it off.`,
    );
  }
  const { mv, scalars } = channelsPerHead(scope.algebra, input, settings);
  const head = { mv, scalars: posEncoding ? Math.max(scalars + (scalars % 2), 8) : scalars };
  const extended = { mv: input.mv + additional.mv, scalars: input.scalars + additional.scalars };
  const weights = (name: string, from: Channels, count: number): Linear =>
    equiLinearWeights(scope.child(`qkv_module.${name}`), from, times(count, head));
  const layers = multiQuery
    ? [
        weights('q_linear', extended, numHeads),
        weights('k_linear', extended, 1),
        { ...weights('v_linear', input, 1), reads: 1 },
      ]
    : [{ ...weights('in_linear', extended, 3 * numHeads), parts: 3 }];
  const toQkv = project(scope, additional.mv + additional.scalars > 0 ? [input, additional] : [input], layers);
  const frequencies = posEncoding
    ? scope.constant('pos_encoding.inv_freq', rotaryFrequencies(head.scalars, posEncBase))
    : undefined;
  const heads = headsModule(scope, head, output, { ...settings, frequencies });

  return (x, context, residual) =>
    heads(toQkv(context.additional ? [x, context.additional] : [x]), context.items, context, residual);
}

type SelfAttentionInput =
  'multivectors' | 'scalars' | 'setIds' | 'mask' | 'additionalQkMultivectors' | 'additionalQkScalars';

/** Options of {@link SelfAttention}. */
export interface SelfAttentionOptions
  extends EquivariantLayerOptions<SelfAttentionInput>, AttentionOptions, AttentionOutputOptions {}

const schema = z.strictObject({
  ...layerOptions(['multivectors', 'scalars', 'setIds', 'mask', 'additionalQkMultivectors', 'additionalQkScalars']),
  ...attentionSettings.shape,
  ...equivariantSettings,
  outMvChannels: positiveInteger,
  outScalarChannels: scalarChannels,
  outputInit: z.enum(INITIALIZATION_NAMES).default('default'),
} satisfies SchemaOf<SelfAttentionOptions>);

/**
 * Geometric attention among the items of `[..., items, channels, blades]`. It commutes with every versor, and without
 * `posEncoding` with reordering the items.
 */
export class SelfAttention extends MultivectorLayer<z.output<typeof schema>> {
  static readonly className = 'ga.SelfAttention';
  protected override readonly heads = this.options.numHeads;

  constructor(options: SelfAttentionOptions) {
    super(schema, options);
  }

  protected override outputChannels(): Channels {
    return { mv: this.options.outMvChannels, scalars: this.options.outScalarChannels };
  }

  protected createModule(scope: Scope, input: Channels, additional: Channels): Module {
    return selfAttentionModule(scope, { input, additional, output: this.outputChannels() }, this.options);
  }
}
tf.serialization.registerClass(SelfAttention);
