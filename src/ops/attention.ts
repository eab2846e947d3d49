/**
 * Attention whose logits no unit versor changes, so that the result moves with the values. Leading axes broadcast.
 * A query that may attend to no key gives zero. No kernel stores queries × keys.
 */
import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import type { Algebra } from '../algebra/algebra.js';
import { pointBlades } from '../algebra/points.js';
import { describeAttention, solveAttention, type Visibility } from './attention-inputs.js';
import { broadcastTo, checkBroadcast } from './broadcast.js';
import { checkTensor } from './checks.js';
import type { Multivectors } from './features.js';
import { solveJoinAttention } from './join-attention.js';
import { parseOptions } from './options.js';

const tensor = z.custom<tf.Tensor>((x) => x instanceof tf.Tensor, 'Pass a tensor');
const visibility = { mask: tensor.optional(), setIds: z.union([tensor, z.tuple([tensor, tensor])]).optional() };

/** Options of {@link sdpAttention}. */
export type SdpAttentionOptions = Visibility;
const sdpOptions = z.strictObject(visibility);

/**
 * Logits (Σ ⟨q, k⟩ + q.scalars · k.scalars) / √(features). The result has the items of `q` and the channels of `v`. It
 * commutes with every versor.
 *
 * @param q `[..., items, channels, blades]` with scalars `[..., items, channels]`, and likewise `k` and `v`
 */
export function sdpAttention(
  algebra: Algebra,
  q: Multivectors,
  k: Multivectors,
  v: Multivectors,
  options?: SdpAttentionOptions,
): Multivectors {
  const settings = parseOptions('sdpAttention', sdpOptions, options);
  return tf.tidy(() =>
    solveAttention(algebra, { q, k, v }, describeAttention('sdpAttention', algebra, { q, k, v }, settings, false)),
  );
}

/** Options of {@link geometricAttention}. */
export interface GeometricAttentionOptions extends Visibility {
  /** `[heads, 1, channels]`: the weight of each squared distance. By default, ones. */
  readonly weights?: tf.Tensor;
  /** Softens the division of a point by its weight. The default is 0.001. */
  readonly normalizerEps?: number;
}
const geometricOptions = z.strictObject({
  ...visibility,
  weights: tensor.optional(),
  normalizerEps: z.number().positive().default(0.001),
});

/**
 * The attention of GATr. Its logits are inner products, less the squared distances between the points in `q` and `k`.
 * The result has the shape of `q`, with the channels of `v`. It commutes with every versor.
 *
 * @param q `[..., heads, items, channels, blades]` with scalars `[..., heads, items, channels]`
 * @param k Like `q`. If `k` and `v` have one head, all heads share them.
 */
export function geometricAttention(
  algebra: Algebra,
  q: Multivectors,
  k: Multivectors,
  v: Multivectors,
  options?: GeometricAttentionOptions,
): Multivectors {
  const who = 'geometricAttention';
  const { weights, normalizerEps, ...settings } = parseOptions(who, geometricOptions, options);
  return tf.tidy(() => {
    const problem = describeAttention(who, algebra, { q, k, v }, settings, true);
    checkProjective(who, algebra);
    const [heads, channels] = [problem.heads, q.multivectors.shape.at(-2) ?? 0];
    const full = expandWeights(who, weights, [heads, 1, channels], '[heads, 1, channels]');
    const distance = { normalizerEps, weights: tf.transpose(tf.reshape(full, [heads, channels])), logarithmic: false };
    return solveAttention(algebra, { q, k, v }, { ...problem, distance });
  });
}

/** Options of {@link pgaAttention}. */
export interface PgaAttentionOptions extends Visibility {
  /** α and β, one for each multivector channel, and γ, one for each scalar channel. By default, ones. */
  readonly weights?: readonly [alpha: tf.Tensor, beta: tf.Tensor, gamma?: tf.Tensor];
}
const pgaOptions = z.strictObject({ ...visibility, weights: z.tuple([tensor, tensor, tensor.optional()]).optional() });

/**
 * Logits (Σ α ⟨q, k⟩ − √(Σ β ‖q ∨ k‖²) + Σ γ q.scalars k.scalars) / √(blades · channels + scalar channels). The root is
 * no dot product, so this is much slower than `geometricAttention`. The result has the items of `q` and the channels of
 * `v`. It commutes with every versor.
 *
 * @param q `[..., items, channels, blades]` with scalars `[..., items, channels]`, and likewise `k` and `v`
 */
export function pgaAttention(
  algebra: Algebra,
  q: Multivectors,
  k: Multivectors,
  v: Multivectors,
  options?: PgaAttentionOptions,
): Multivectors {
  const who = 'pgaAttention';
  const { weights, ...settings } = parseOptions(who, pgaOptions, options);
  return tf.tidy(() => {
    const problem = describeAttention(who, algebra, { q, k, v }, settings, false);
    checkProjective(who, algebra);
    const [channels, scalarChannels] = [q.multivectors.shape.at(-2) ?? 0, q.scalars?.shape.at(-1) ?? 0];
    const [alpha, beta, gamma] = [channels, channels, scalarChannels].map((count, i) =>
      expandWeights(who, weights?.[i], [count], '[channels]'),
    );
    return solveJoinAttention(algebra, { q, k, v }, problem, { alpha, beta, gamma });
  });
}

function checkProjective(who: string, algebra: Algebra): void {
  if (!pointBlades(algebra)) {
    throw new Error(`${who}: ${algebra.toString()} is not projective. Use an algebra such as PGA, or sdpAttention.`);
  }
}

function expandWeights(who: string, weights: tf.Tensor | undefined, shape: number[], axes: string): tf.Tensor {
  if (!weights) return tf.ones(shape);
  checkTensor(who, 'weights', weights);
  checkBroadcast(who, 'weights', weights.shape, shape, axes);
  return broadcastTo(weights, shape);
}
