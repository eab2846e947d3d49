import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import type { Named } from '../layers/base-layer.js';
import { stackable, type Module } from '../layers/context.js';
import { equiLinearModule } from '../layers/equi-linear.js';
import { blockModule, blockSettings, type BlockOptions } from '../layers/gatr-block.js';
import {
  equivariantSettings,
  layerOptions,
  scalarChannels,
  type EquivariantLayerOptions,
  type OutputOptions,
} from '../layers/layer-options.js';
import { MultivectorLayer } from '../layers/multivector-layer.js';
import type { Scope } from '../layers/scope.js';
import { sizeOf } from '../ops/broadcast.js';
import type { Channels } from '../ops/features.js';
import { positiveInteger, type SchemaOf } from '../ops/options.js';

export interface NetworkOptions extends BlockOptions, OutputOptions {
  /** The number of multivectors in each item between the blocks. */
  readonly hiddenMvChannels: number;
  /** The number of scalars there. By default there are none. */
  readonly hiddenScalarChannels?: number | null;
  /** Saves memory in training, by computing each block again in the backward pass. The default is false. */
  readonly checkpoint?: boolean;
}

export const networkSettings = z.strictObject({
  ...blockSettings.shape,
  outMvChannels: positiveInteger,
  hiddenMvChannels: positiveInteger,
  outScalarChannels: scalarChannels,
  hiddenScalarChannels: scalarChannels,
  checkpoint: z.boolean().default(false),
} satisfies SchemaOf<NetworkOptions>);

const channelList = z
  .array(z.int().nonnegative())
  .nullish()
  .transform((list) => list ?? []);

type GATrInput = 'multivectors' | 'scalars' | 'setIds' | 'mask' | 'joinReference';

/** Options of {@link GATr}. */
export interface GATrOptions extends EquivariantLayerOptions<GATrInput>, NetworkOptions {
  /** The default is 10. */
  readonly numBlocks?: number;
  /** Multivector channels of the input that the queries and keys of every block see again. By default, none. */
  readonly reinsertMvChannels?: readonly number[] | null;
  /** Scalar channels, likewise. */
  readonly reinsertScalarChannels?: readonly number[] | null;
}

const schema = z.strictObject({
  ...layerOptions(['multivectors', 'scalars', 'setIds', 'mask', 'joinReference']),
  ...networkSettings.shape,
  ...equivariantSettings,
  numBlocks: z.int().nonnegative().default(10),
  reinsertMvChannels: channelList,
  reinsertScalarChannels: channelList,
} satisfies SchemaOf<GATrOptions>);

/**
 * The Geometric Algebra Transformer (Brehmer et al., 2023), from multivectors `[..., items, channels, blades]` and
 * optional scalars `[..., items, channels]` to the same. It commutes with every versor, and with reordering the items.
 */
export class GATr extends MultivectorLayer<z.output<typeof schema>> {
  static readonly className = 'ga.GATr';
  protected override readonly heads = this.options.attention.numHeads;
  protected override readonly hasJoin = true;

  constructor(options: GATrOptions) {
    super(schema, options);
  }

  protected override outputChannels(input: Channels): Channels {
    const lists = [
      ['reinsertMvChannels', input.mv],
      ['reinsertScalarChannels', input.scalars],
    ] as const;
    for (const [option, count] of lists) {
      const outside = this.options[option].find((channel) => channel >= count);
      if (outside !== undefined) {
        throw new Error(
          `${this.who}: ${option} lists channel ${outside}, but the input has ${count}. Count them from 0.`,
        );
      }
    }
    return { mv: this.options.outMvChannels, scalars: this.options.outScalarChannels };
  }

  protected override extendInputs(inputs: Named<tf.Tensor>): Named<tf.Tensor> {
    return {
      ...inputs,
      additionalQkMultivectors: selectChannels(inputs.multivectors, this.options.reinsertMvChannels, -2),
      additionalQkScalars: selectChannels(inputs.scalars, this.options.reinsertScalarChannels, -1),
    };
  }

  protected createModule(scope: Scope, input: Channels): Module {
    const { options } = this;
    const reinserted = { mv: options.reinsertMvChannels.length, scalars: options.reinsertScalarChannels.length };
    return gatrModule(scope, { input, reinserted, output: this.outputChannels(input) }, options);
  }
}
tf.serialization.registerClass(GATr);

export function gatrModule(
  scope: Scope,
  { input, reinserted, output }: Record<'input' | 'reinserted' | 'output', Channels>,
  settings: Omit<z.output<typeof networkSettings>, 'outMvChannels' | 'outScalarChannels'> & { numBlocks: number },
): Module {
  const hidden = { mv: settings.hiddenMvChannels, scalars: settings.hiddenScalarChannels };
  const layers = [
    equiLinearModule(scope.child('linear_in'), input, hidden),
    ...Array.from({ length: settings.numBlocks }, (_, i) => {
      const own = scope.child(`blocks.${i}`);
      return stackable(own, blockModule(own, hidden, reinserted, settings), settings.checkpoint);
    }),
    equiLinearModule(scope.child('linear_out'), hidden, output),
  ];
  return (first, context) => layers.reduce((x, layer) => layer(x, context), first);
}

/** By slices, since the `wasm` back end cannot differentiate `tf.gather`. */
function selectChannels(x: tf.Tensor | undefined, channels: readonly number[], axis: number): tf.Tensor | undefined {
  if (!x || channels.length === 0) return undefined;
  const [leading, [count, ...tail]] = [x.shape.slice(0, axis), x.shape.slice(axis)];
  const rows = tf.reshape(x, [sizeOf(leading), count, sizeOf(tail)]);
  const parts = channels.map((channel) => tf.slice(rows, [0, channel], [-1, 1]));
  return tf.reshape(tf.concat(parts, 1), [...leading, channels.length, ...tail]);
}
