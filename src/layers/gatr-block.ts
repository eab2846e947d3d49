import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { isSpacetime } from '../algebra/symmetry.js';
import type { Channels } from '../ops/features.js';
import { normalize } from '../ops/norms.js';
import { positiveInteger, probability, type SchemaOf } from '../ops/options.js';
import { times } from './attention-heads.js';
import type { Module } from './context.js';
import { mlpModule, mlpSettings, type MlpOptions } from './geo-mlp.js';
import { joinReferenceOption, type JoinOptions } from './join-reference.js';
import { equivariantSettings, layerOptions, type EquivariantLayerOptions } from './layer-options.js';
import { MultivectorLayer } from './multivector-layer.js';
import type { Scope } from './scope.js';
import { attentionSettings, selfAttentionModule, type AttentionOptions } from './self-attention.js';

/** The MLP of a block. */
export interface BlockMlpOptions extends MlpOptions {
  /** Its hidden layers have this many times the channels of the block. The default is 2, and 4 in spacetime. */
  readonly increaseHiddenChannels?: number;
  /** The default is 1. */
  readonly numHiddenLayers?: number;
}

const blockMlpSettings = z.strictObject({
  ...mlpSettings.shape,
  increaseHiddenChannels: positiveInteger.optional(),
  numHiddenLayers: z.int().nonnegative().default(1),
} satisfies SchemaOf<BlockMlpOptions>);

export interface BlockOptions extends JoinOptions {
  readonly attention?: AttentionOptions;
  readonly mlp?: BlockMlpOptions;
  /** The probability of grade dropout in the attention and the MLP, unless they set their own. By default, none. */
  readonly dropoutProb?: number | null;
}

export const blockSettings = z.strictObject({
  attention: attentionSettings.prefault({}),
  mlp: blockMlpSettings.prefault({}),
  dropoutProb: probability.nullish(),
  joinReference: joinReferenceOption,
} satisfies SchemaOf<BlockOptions>);

export function blockModule(
  scope: Scope,
  channels: Channels,
  additional: Channels,
  settings: z.output<typeof blockSettings>,
): Module {
  const { algebra } = scope;
  const attention = selfAttentionModule(
    scope.child('attention'),
    { input: channels, additional, output: channels },
    { ...settings.attention, outputInit: 'small', dropoutProb: settings.attention.dropoutProb ?? settings.dropoutProb },
  );
  const { increaseHiddenChannels = isSpacetime(algebra) ? 4 : 2, numHiddenLayers } = settings.mlp;
  const hidden = new Array<Channels>(numHiddenLayers).fill(times(increaseHiddenChannels, channels));
  const mlp = mlpModule(scope.child('mlp'), [channels, ...hidden, channels], {
    ...settings.mlp,
    dropoutProb: settings.mlp.dropoutProb ?? settings.dropoutProb,
  });
  return (x, context) => {
    const attended = attention(normalize(algebra, x), context, x);
    return mlp(normalize(algebra, attended), context, attended);
  };
}

type GATrBlockInput =
  'multivectors' | 'scalars' | 'setIds' | 'mask' | 'joinReference' | 'additionalQkMultivectors' | 'additionalQkScalars';

/** Options of {@link GATrBlock}. */
export interface GATrBlockOptions extends EquivariantLayerOptions<GATrBlockInput>, BlockOptions {}

const schema = z.strictObject({
  ...layerOptions([
    'multivectors',
    'scalars',
    'setIds',
    'mask',
    'joinReference',
    'additionalQkMultivectors',
    'additionalQkScalars',
  ]),
  ...blockSettings.shape,
  ...equivariantSettings,
} satisfies SchemaOf<GATrBlockOptions>);

/**
 * Self-attention and an MLP, each after a layer norm and inside a residual connection. It keeps the channels. It takes
 * `[..., items, channels, blades]` and scalars, and commutes with every versor and with reordering the items.
 */
export class GATrBlock extends MultivectorLayer<z.output<typeof schema>> {
  static readonly className = 'ga.GATrBlock';
  protected override readonly heads = this.options.attention.numHeads;
  protected override readonly hasJoin = true;

  constructor(options?: GATrBlockOptions) {
    super(schema, options);
  }

  protected createModule(scope: Scope, input: Channels, additional: Channels): Module {
    return blockModule(scope, input, additional, this.options);
  }
}
tf.serialization.registerClass(GATrBlock);
