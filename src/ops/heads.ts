/** Operations on each attention head by itself. */
import * as tf from '@tensorflow/tfjs';
import type { Algebra } from '../algebra/algebra.js';
import { memoize } from '../algebra/memoize.js';
import { formula } from '../kernels/formula/formula.js';
import { rowwise } from '../kernels/rowwise.js';
import { broadcastTo } from './broadcast.js';
import { featureOperand, type Features } from './features.js';
import { normalize } from './norms.js';

/** The layer norm of each head, where channel `c` of head `h` is at `c · heads + h`. Each head becomes a block of rows. */
export function normalizeHeads(algebra: Algebra, x: Features, heads: number): Features {
  const [blocks, features = 0, width = 0] = x.tensor.shape;
  if (heads === 1 || blocks === 0) return normalize(algebra, x);
  const swap = (tensor: tf.Tensor, first: number, second: number): tf.Tensor =>
    tf.transpose(tf.reshape(tensor, [blocks, first, second, width]), [0, 2, 1, 3]);
  const tensor = tf.reshape(swap(x.tensor, features / heads, heads), [blocks * heads, features / heads, width]);
  const normalized = normalize(algebra, { tensor, mv: x.mv / heads, scalars: x.scalars / heads });
  return { ...x, tensor: tf.reshape(swap(normalized.tensor, heads, features / heads), x.tensor.shape) };
}

const scaleFormula = memoize((algebra: Algebra) =>
  formula(
    [featureOperand(algebra), ...[0, 1].map((axis) => ({ fields: [{ size: 1, axis }], shared: true }))],
    ([x, s], [a], [b]) => [[x.mul(a), s.mul(b)]],
  ),
);

/** Multiplies head `h` by `factors[h]`, where its channel `c` is at `h · channels + c`. */
export function scaleHeads(algebra: Algebra, x: Features, factors: tf.Tensor): Features {
  const channels = [x.mv, x.scalars];
  const perChannel = channels.map((count) =>
    broadcastTo(tf.reshape(factors, [-1, 1]), [factors.size, count / factors.size]),
  );
  return { ...x, tensor: rowwise.run([x.tensor, ...perChannel], { formula: scaleFormula(algebra), channels })[0] };
}
