/** What self-attention and cross-attention share: their settings, and all that follows the queries, keys and values. */
import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { pointBlades } from '../algebra/points.js';
import { attend } from '../ops/attend.js';
import type { Channels, Features } from '../ops/features.js';
import { positiveInteger, probability, type SchemaOf } from '../ops/options.js';
import type { Items } from '../ops/sets.js';
import type { Context } from './context.js';
import type { OutputOptions } from './layer-options.js';
import { equiLinearWeights, projectAndDrop, type Initialization } from './projection.js';
import type { Scope } from './scope.js';

export interface HeadOptions {
  /** The default is 8. */
  readonly numHeads?: number;
  /** All heads together have this many times the channels of the input. The default is 2. */
  readonly increaseHiddenChannels?: number;
  /** Softens the division of a point by its weight. The default is 0.001. */
  readonly normalizerEps?: number;
  /** The probability of grade dropout on the output. By default there is none. */
  readonly dropoutProb?: number | null;
}

export interface AttentionOutputOptions extends OutputOptions {
  /** The initialization of the last linear map, as in `EquiLinear`. */
  readonly outputInit?: Initialization;
}

export const headSettings = z.strictObject({
  numHeads: positiveInteger.default(8),
  increaseHiddenChannels: positiveInteger.default(2),
  normalizerEps: z.number().positive().default(0.001),
  dropoutProb: probability.nullish(),
} satisfies SchemaOf<HeadOptions>);
export type HeadSettings = z.output<typeof headSettings>;

export function channelsPerHead(
  { mv, scalars }: Channels,
  { numHeads, increaseHiddenChannels }: HeadSettings,
): Channels {
  const share = (count: number): number => Math.floor((increaseHiddenChannels * count) / numHeads);
  return { mv: Math.max(share(mv), 1), scalars: scalars > 0 ? Math.max(share(scalars), 4) : 0 };
}

export function times(factor: number, { mv, scalars }: Channels): Channels {
  return { mv: factor * mv, scalars: factor * scalars };
}

/** `context.items` are the queries. */
export type Heads = (qkv: Features[], keys: Items, context: Context, residual?: Features) => Features;

export function headsModule(
  scope: Scope,
  head: Channels,
  output: Channels,
  settings: HeadSettings & { outputInit: Initialization; frequencies?: tf.LayerVariable },
): Heads {
  const { algebra } = scope;
  const { numHeads: heads, normalizerEps, outputInit, dropoutProb, frequencies } = settings;
  const logWeights = pointBlades(algebra) && scope.uniform('attention.log_weights', [heads, 1, head.mv], 0);
  const merged = times(heads, head);
  const outWeights = equiLinearWeights(scope.child('out_linear'), merged, output, { initialization: outputInit });
  const linearOut = projectAndDrop(scope, [merged], outWeights, dropoutProb);

  return ([q, k, v], keys, context, residual) => {
    const attended = attend(algebra, q, k, v, {
      heads,
      keyHeads: k.mv / head.mv,
      queries: context.items,
      keys,
      mask: context.mask,
      distance: logWeights && { normalizerEps, weights: tf.transpose(logWeights.read()), logarithmic: true },
      frequencies: frequencies?.read(),
    });
    return linearOut([attended], context, residual);
  };
}
