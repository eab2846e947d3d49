/** What self-attention and cross-attention share: their settings, and all that follows the queries, keys and values. */
import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import type { Algebra } from '../algebra/algebra.js';
import { pointBlades } from '../algebra/points.js';
import { isIndefinite, isSpacetime } from '../algebra/symmetry.js';
import { attend } from '../ops/attend.js';
import type { Channels, Features } from '../ops/features.js';
import { normalizeHeads, scaleHeads } from '../ops/heads.js';
import { positiveInteger, probability, type SchemaOf } from '../ops/options.js';
import type { Items } from '../ops/sets.js';
import type { Context } from './context.js';
import type { OutputOptions } from './layer-options.js';
import { equiLinearWeights, projectAndDrop, type Initialization } from './projection.js';
import type { Scope } from './scope.js';

export interface HeadOptions {
  /** The default is 8. */
  readonly numHeads?: number;
  /** All heads together have this many times the channels of the input. The default is 2, and 1 in spacetime. */
  readonly increaseHiddenChannels?: number;
  /** Whether each head's output has a learned factor. The default is false. */
  readonly headScale?: boolean;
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
  increaseHiddenChannels: positiveInteger.optional(),
  headScale: z.boolean().default(false),
  normalizerEps: z.number().positive().default(0.001),
  dropoutProb: probability.nullish(),
} satisfies SchemaOf<HeadOptions>);
export type HeadSettings = z.output<typeof headSettings>;

export function channelsPerHead(
  algebra: Algebra,
  { mv, scalars }: Channels,
  { numHeads, increaseHiddenChannels = isSpacetime(algebra) ? 1 : 2 }: HeadSettings,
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
  const scales = settings.headScale ? scope.uniform('head_scale', [heads], 0, 1) : undefined;
  const merged = times(heads, head);
  const outWeights = equiLinearWeights(scope.child('out_linear'), merged, output, { initialization: outputInit });
  const linearOut = projectAndDrop(scope, [merged], outWeights, dropoutProb);

  return (qkv, keys, context, residual) => {
    // Under an indefinite metric, the layer norm before the linear maps does not bound what comes out of them.
    const [q, k, v] = isIndefinite(algebra) ? qkv.map((x) => normalizeHeads(algebra, x, x.mv / head.mv)) : qkv;
    const attended = attend(algebra, q, k, v, {
      heads,
      keyHeads: k.mv / head.mv,
      queries: context.items,
      keys,
      mask: context.mask,
      distance: logWeights && { normalizerEps, weights: tf.transpose(logWeights.read()), logarithmic: true },
      frequencies: frequencies?.read(),
    });
    return linearOut([scales ? scaleHeads(algebra, attended, scales.read()) : attended], context, residual);
  };
}
