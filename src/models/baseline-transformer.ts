import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { stackable, type Module } from '../layers/context.js';
import { layerOptions, type LayerOptions } from '../layers/layer-options.js';
import { MultivectorLayer } from '../layers/multivector-layer.js';
import { denseModule, denseWeights, project } from '../layers/projection.js';
import type { Scope } from '../layers/scope.js';
import { attend } from '../ops/attend.js';
import type { Channels } from '../ops/features.js';
import { activate } from '../ops/gates.js';
import { normalize } from '../ops/norms.js';
import { positiveInteger, type SchemaOf } from '../ops/options.js';
import { rotaryFrequencies } from '../ops/rotary.js';

/** Options of {@link BaselineTransformer}. */
export interface BaselineTransformerOptions extends LayerOptions<'scalars' | 'mask' | 'setIds'> {
  readonly outChannels: number;
  /** The width between the blocks. */
  readonly hiddenChannels: number;
  /** The default is 10. */
  readonly numBlocks?: number;
  /** The default is 8. */
  readonly numHeads?: number;
  /** Whether all heads share their keys and values. The default is false. */
  readonly multiQuery?: boolean;
  /** All heads together have this many times the hidden channels. The default is 1. */
  readonly increaseHiddenChannels?: number;
  /** Rotary encoding of each item's position in the sequence. The default is false. */
  readonly posEncoding?: boolean;
  /** The base of its frequencies. The default is 4096. */
  readonly posEncodingBase?: number;
  /** Saves memory in training, by computing each block again in the backward pass. The default is false. */
  readonly checkpoint?: boolean;
}

const schema = z.strictObject({
  ...layerOptions(['scalars', 'mask', 'setIds']),
  outChannels: positiveInteger,
  hiddenChannels: positiveInteger,
  numBlocks: z.int().nonnegative().default(10),
  numHeads: positiveInteger.default(8),
  multiQuery: z.boolean().default(false),
  increaseHiddenChannels: positiveInteger.default(1),
  posEncoding: z.boolean().default(false),
  posEncodingBase: z.number().positive().default(4096),
  checkpoint: z.boolean().default(false),
} satisfies SchemaOf<BaselineTransformerOptions>);
type Settings = z.output<typeof schema>;

/** An ordinary pre-norm transformer on `[..., items, channels]`, to compare GATr with. It knows no geometry. */
export class BaselineTransformer extends MultivectorLayer<Settings> {
  static readonly className = 'ga.BaselineTransformer';
  protected override readonly defaultInputs = ['scalars'];
  protected override readonly heads = this.options.numHeads;

  constructor(options: BaselineTransformerOptions) {
    super(schema, options);
    const { hiddenChannels, numHeads } = this.options;
    if (headSize(this.options) === 0) {
      throw new Error(
        `${this.who}: ${hiddenChannels} hidden channels are too few for ${numHeads} heads. Use at least one a head.`,
      );
    }
  }

  protected override outputChannels(input: Channels): Channels {
    if (input.scalars === 0)
      throw new Error(`${this.who}: the input has no channels. Give it the axes [..., items, channels].`);
    return { mv: 0, scalars: this.options.outChannels };
  }

  protected createModule(scope: Scope, input: Channels): Module {
    const { hiddenChannels, outChannels, numBlocks, checkpoint } = this.options;
    const layers = [
      denseModule(scope.child('linear_in'), input.scalars, hiddenChannels),
      ...Array.from({ length: numBlocks }, (_, i) => {
        const own = scope.child(`blocks.${i}`);
        return stackable(own, transformerBlock(own, this.options), checkpoint);
      }),
      denseModule(scope.child('linear_out'), hiddenChannels, outChannels),
    ];
    return (first, context) => layers.reduce((x, layer) => layer(x, context), first);
  }
}
tf.serialization.registerClass(BaselineTransformer);

function headSize({ hiddenChannels, numHeads, increaseHiddenChannels, posEncoding }: Settings): number {
  const size = Math.floor(hiddenChannels / numHeads) * increaseHiddenChannels;
  return posEncoding ? Math.max(size + (size % 2), 16) : size;
}

function transformerBlock(scope: Scope, settings: Settings): Module {
  const { algebra } = scope;
  const { hiddenChannels: width, numHeads: heads, multiQuery, posEncoding, posEncodingBase } = settings;
  const size = headSize(settings);
  const qkv = scope.child('attention.qkv_linear');
  const layers = multiQuery
    ? [heads, 1, 1].map((count, i) => denseWeights(qkv.child(`${'qkv'[i]}_linear`), width, count * size))
    : [{ ...denseWeights(qkv.child('linear'), width, 3 * heads * size), parts: 3 }];
  const toQkv = project(scope, [{ mv: 0, scalars: width }], layers);
  const frequencies = posEncoding
    ? scope.constant('attention.pos_encoding.inv_freq', rotaryFrequencies(size, posEncodingBase))
    : undefined;
  const merge = denseModule(scope.child('attention.out_linear'), heads * size, width);
  const widen = denseModule(scope.child('mlp.0'), width, 2 * width);
  const narrow = denseModule(scope.child('mlp.2'), 2 * width, width);

  return (x, context) => {
    const { items, mask } = context;
    const [q, k, v] = toQkv([normalize(algebra, x)]);
    const options = {
      heads,
      keyHeads: multiQuery ? 1 : heads,
      queries: items,
      keys: items,
      mask,
      frequencies: frequencies?.read(),
    };
    const attended = merge(attend(algebra, q, k, v, options), context, x);
    return narrow(activate(algebra, widen(normalize(algebra, attended), context), 'gelu'), context, attended);
  };
}
