/**
 * Attention whose logits no unit versor changes, so that the result moves with the values. Leading axes broadcast.
 * A query that may attend to no key gives zero. No kernel stores queries × keys.
 */
import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import type { Algebra } from '../algebra/algebra.js';
import { memoize } from '../algebra/memoize.js';
import { pointBlades } from '../algebra/points.js';
import { invariantInnerTable, joinTable } from '../algebra/products.js';
import { checkpoint } from '../kernels/checkpoint.js';
import { product, setting } from '../kernels/formula/value.js';
import { chunks } from '../kernels/portable/sets.js';
import { describeAttention, solveAttention, type Visibility } from './attention-inputs.js';
import { broadcastTo, checkBroadcast, sizeOf } from './broadcast.js';
import { checkTensor } from './checks.js';
import type { Multivectors } from './features.js';
import { parseOptions } from './options.js';
import { rowFunction } from './row-function.js';
import { itemsOf } from './sets.js';

const tensor = z.custom<tf.Tensor>((x) => x instanceof tf.Tensor, 'Pass a tensor');
const visibility = { mask: tensor.optional(), setIds: z.union([tensor, z.tuple([tensor, tensor])]).optional() };

export type SdpAttentionOptions = Visibility;
const sdpOptions = z.strictObject(visibility);

/**
 * Logits (Σ ⟨q, k⟩ + q.scalars · k.scalars) / √(features).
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
  return tidy(() =>
    solveAttention(algebra, { q, k, v }, describeAttention('sdpAttention', algebra, { q, k, v }, settings, false)),
  );
}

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
  return tidy(() => {
    const problem = describeAttention(who, algebra, { q, k, v }, settings, true);
    checkProjective(who, algebra);
    const [heads, channels] = [problem.heads, q.multivectors.shape.at(-2) ?? 0];
    const full = expandWeights(who, weights, [heads, 1, channels], '[heads, 1, channels]');
    const distance = { normalizerEps, weights: tf.transpose(tf.reshape(full, [heads, channels])), logarithmic: false };
    return solveAttention(algebra, { q, k, v }, { ...problem, distance });
  });
}

export interface PgaAttentionOptions extends Visibility {
  /** α and β, one for each multivector channel, and γ, one for each scalar channel. By default, ones. */
  readonly weights?: readonly [alpha: tf.Tensor, beta: tf.Tensor, gamma?: tf.Tensor];
}
const pgaOptions = z.strictObject({ ...visibility, weights: z.tuple([tensor, tensor, tensor.optional()]).optional() });

const squaredJoin = memoize((algebra: Algebra) =>
  rowFunction({ q: algebra.bladeCount, k: algebra.bladeCount, beta: 1 }, (q, k, beta) => {
    const join = product(joinTable(algebra), q, k);
    return product(invariantInnerTable(algebra), join, join).mul(beta);
  }),
);
const scaledRoot = rowFunction({ x: 1 }, (x) => x.safeSqrt().mul(setting(0)));

/**
 * Logits (Σ α ⟨q, k⟩ − √(Σ β ‖q ∨ k‖²) + Σ γ q.scalars k.scalars) / √(blades · channels + scalar channels). The root is
 * no dot product, so this is much slower than `geometricAttention`.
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
  return tidy(() => {
    const { batch, queries, keys, mask } = describeAttention(who, algebra, { q, k, v }, settings, false);
    checkProjective(who, algebra);
    const blades = algebra.bladeCount;
    const flatten = (x: Multivectors, items: number): tf.Tensor[] =>
      [x.multivectors, x.scalars ?? tf.zeros([0])].map((part, i) => {
        const tail = [items, ...part.shape.slice(i - 2)];
        return tf.reshape(broadcastTo(part, [...batch, ...tail]), [queries.batch, ...tail]);
      });
    const [[qMv, qScalars], keyParts, valueParts] = [
      flatten(q, queries.items),
      flatten(k, keys.items),
      flatten(v, keys.items),
    ];
    const [channels, scalarChannels] = [qMv.shape[2] ?? 0, qScalars.shape[2] ?? 0];
    const [alpha, beta, gamma] = [channels, channels, scalarChannels].map((count, i) =>
      expandWeights(who, weights?.[i], [count], '[channels]'),
    );
    const scale = 1 / Math.sqrt(blades * channels + scalarChannels);
    const valueTails = valueParts.map(({ shape }) => shape.slice(2));
    const widths = valueTails.map(sizeOf);

    // Both results travel as one tensor. Each run of queries is computed again for its gradient.
    const operands = [qMv, qScalars, ...keyParts, ...valueParts, alpha, beta, gamma, mask ?? tf.zeros([1, 1, 1, 1])];
    if (queries.ids && keys.ids) operands.push(queries.ids, keys.ids);
    const parts = chunks(queries.items, queries.batch * keys.items * channels * blades).map(([start, length]) => {
      const shape = [queries.batch, length, widths[0] + widths[1]];
      const compute = ([
        allMv,
        allScalars,
        kMv,
        kScalars,
        vMv,
        vScalars,
        a,
        b,
        c,
        bias,
        queryIds,
        keyIds,
      ]: tf.Tensor[]): tf.Tensor => {
        const some = (x: tf.Tensor): tf.Tensor => (x.shape[1] === 1 ? x : tf.slice(x, [0, start], [-1, length]));
        const [squares] = squaredJoin(algebra)(who, [
          tf.expandDims(some(allMv), 2),
          tf.expandDims(kMv, 1),
          tf.expandDims(b, 1),
        ]);
        const total = tf.sum(tf.reshape(squares, [queries.batch, length, keys.items, channels]), 3, true);
        const roots = tf.squeeze(scaledRoot(who, [total], [-scale])[0], [3]);
        const inputs = {
          q: { multivectors: tf.mul(some(allMv), tf.expandDims(a, 1)), scalars: tf.mul(some(allScalars), c) },
          k: { multivectors: kMv, scalars: kScalars },
          v: { multivectors: vMv, scalars: vScalars },
        };
        const { multivectors, scalars = vScalars } = solveAttention(algebra, inputs, {
          batch: [queries.batch],
          hasHeads: false,
          heads: 1,
          keyHeads: 1,
          queries: itemsOf(who, [queries.batch, length], queryIds && some(queryIds)),
          keys: { ...keys, ids: keyIds },
          mask: tf.expandDims(tf.add(roots, some(tf.squeeze(bias, [1]))), 1),
          scale,
        });
        return tf.concat([tf.reshape(multivectors, [queries.batch, length, widths[0]]), scalars], 2);
      };
      return queries.batch * keys.items === 0
        ? tf.zeros(shape)
        : checkpoint(operands, { compute, variables: [], shape });
    });
    const joined = parts.length > 0 ? tf.concat(parts, 1) : tf.zeros([queries.batch, 0, widths[0] + widths[1]]);
    const [multivectors, scalars] = tf
      .split(joined, widths, 2)
      .map((part, i) => tf.reshape(part, [...batch, queries.items, ...valueTails[i]]));
    return { multivectors, ...(v.scalars && { scalars }) };
  });
}

function tidy(compute: () => Multivectors): Multivectors {
  return tf.tidy(() => ({ ...compute() }));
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
