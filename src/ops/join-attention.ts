/**
 * Attention whose logits hold the norm of the join of the query and the key. That is no dot product, so it enters the
 * attention kernel as a mask, for one run of queries at a time. Each run is computed again for its gradient.
 */
import * as tf from '@tensorflow/tfjs';
import type { Algebra } from '../algebra/algebra.js';
import { memoize } from '../algebra/memoize.js';
import { invariantInnerTable, joinTable } from '../algebra/products.js';
import { checkpoint } from '../kernels/checkpoint.js';
import { product, setting } from '../kernels/formula/value.js';
import { chunks } from '../kernels/portable/sets.js';
import { solveAttention, type AttentionProblem } from './attention-inputs.js';
import { sizeOf } from './broadcast.js';
import { toFeatures, toMultivectors, type Multivectors } from './features.js';
import { rowFunction } from './row-function.js';
import { clearPadding, itemsOf, type Items } from './sets.js';

const WHO = 'pgaAttention';

const squaredJoin = memoize((algebra: Algebra) =>
  rowFunction({ q: algebra.bladeCount, k: algebra.bladeCount, beta: 1 }, (q, k, beta) => {
    const join = product(joinTable(algebra), q, k);
    return product(invariantInnerTable(algebra), join, join).mul(beta);
  }),
);
const scaledRoot = rowFunction({ x: 1 }, (x) => x.safeSqrt().mul(setting(0)));

/** @param weights One for each multivector channel (α, β) or scalar channel (γ). */
export function solveJoinAttention(
  algebra: Algebra,
  inputs: Record<'q' | 'k' | 'v', Multivectors>,
  problem: AttentionProblem,
  { alpha, beta, gamma }: Record<'alpha' | 'beta' | 'gamma', tf.Tensor>,
): Multivectors {
  const { batch, queries, keys, mask = tf.zeros([1, 1, 1, 1]) } = problem;
  const scale = 1 / Math.sqrt(algebra.bladeCount * alpha.size + gamma.size);
  const weigh = ({ multivectors, scalars }: Multivectors): Multivectors => ({
    multivectors: tf.mul(multivectors, tf.expandDims(alpha, 1)),
    scalars: scalars && tf.mul(scalars, gamma),
  });
  const joinsPerQuery = queries.batch * keys.items * alpha.size;
  if (joinsPerQuery * queries.items === 0) {
    return solveAttention(algebra, { ...inputs, q: weigh(inputs.q) }, { ...problem, scale });
  }

  const flatten = (x: Multivectors, items: Items): Required<Multivectors> => {
    const features = clearPadding(algebra, toFeatures(algebra, x, [...batch, items.items]), items);
    return toMultivectors(algebra, features, [items.batch, items.items]);
  };
  const [q, k, v] = [flatten(inputs.q, queries), flatten(inputs.k, keys), flatten(inputs.v, keys)];
  const tails = [v.multivectors, v.scalars].map(({ shape }) => shape.slice(2));
  const widths = tails.map(sizeOf);

  const { multivectors: weighted, scalars: weightedScalars = q.scalars } = weigh(q);
  const runs = chunks(queries.items, joinsPerQuery * algebra.bladeCount).map(([start, length]) => {
    const some = (x: tf.Tensor): tf.Tensor => (x.shape[1] === 1 ? x : tf.slice(x, [0, start], [-1, length]));
    const ids = queries.ids && keys.ids ? [some(queries.ids), keys.ids] : [];
    const pairs = [{ multivectors: some(weighted), scalars: some(weightedScalars) }, k, v];
    const operands = [...pairs.flatMap((x) => [x.multivectors, x.scalars]), some(q.multivectors), beta];
    return checkpoint([...operands, some(tf.squeeze(mask, [1])), ...ids], {
      compute: (tensors) => attendRun(algebra, tensors, scale),
      variables: [],
      shape: [queries.batch, length, widths[0] + widths[1]],
    });
  });
  const [multivectors, scalars] = tf
    .split(tf.concat(runs, 1), widths, 2)
    .map((part, i) => tf.reshape(part, [...batch, queries.items, ...tails[i]]));
  return { multivectors, ...(inputs.v.scalars && { scalars }) };
}

/** All tensors start with `[batch, items]`. Both results come as one, `[batch, queries, features]`. */
function attendRun(algebra: Algebra, tensors: tf.Tensor[], scale: number): tf.Tensor {
  const [q, k, v] = [0, 2, 4].map((i) => ({ multivectors: tensors[i], scalars: tensors[i + 1] }));
  const [unweighted, beta, mask, queryIds, keyIds] = tensors.slice(6);
  const [[batch, queries], [, keys]] = [q, k].map((x) => x.multivectors.shape);

  const factors = [tf.expandDims(unweighted, 2), tf.expandDims(k.multivectors, 1), tf.expandDims(beta, 1)];
  const squares = tf.reshape(squaredJoin(algebra)(WHO, factors)[0], [batch, queries, keys, beta.size]);
  const roots = tf.squeeze(scaledRoot(WHO, [tf.sum(squares, 3, true)], [-scale])[0], [3]);
  const problem = {
    batch: [batch],
    hasHeads: false,
    heads: 1,
    keyHeads: 1,
    queries: itemsOf(WHO, [batch, queries], queryIds),
    keys: itemsOf(WHO, [batch, keys], keyIds),
    mask: tf.expandDims(tf.add(roots, mask), 1),
    scale,
  };
  const parts = Object.values(solveAttention(algebra, { q, k, v }, problem));
  return tf.concat(
    parts.map((part) => tf.reshape(part, [batch, queries, sizeOf(part.shape.slice(2))])),
    2,
  );
}
