import * as tf from '@tensorflow/tfjs';
import type { SetSumSpec } from '../set-sum.js';
import { fromMatrix, toMatrix } from './tiles.js';

/** No more pairs of items than this are stored at a time. */
const PAIR_LIMIT = 2 ** 22;

/** Cuts `items` into runs `[start, length]`, each of which forms a bounded number of pairs. */
export function chunks(items: number, pairsPerItem: number): [number, number][] {
  const length = Math.max(1, Math.floor(PAIR_LIMIT / pairsPerItem));
  return Array.from({ length: Math.ceil(items / length) }, (_, i) => [
    i * length,
    Math.min(length, items - i * length),
  ]);
}

/** From ids `[batch, m]` and `[batch, n]` to the boolean `[batch, m, n]`. */
export function inSameSet(left: tf.Tensor, right: tf.Tensor): tf.Tensor {
  return tf.equal(tf.expandDims(tf.maximum(left, tf.scalar(-1, 'int32')), 2), tf.expandDims(withPadding(right, -2), 1));
}

function withPadding(ids: tf.Tensor, padding: number): tf.Tensor {
  return tf.where(tf.less(ids, tf.scalar(0, 'int32')), tf.fill(ids.shape, padding, 'int32'), ids);
}

export function setSumPortable([tiled, fromIds, toIds]: tf.Tensor[], { from, to }: SetSumSpec): tf.Tensor[] {
  if (to.items === 0) return [tf.zeros([0])];
  const x = tf.reshape(toMatrix(tiled, from.batch * from.items), [-1, from.batch, from.items]);
  const features = x.shape[0];
  if (!fromIds)
    return [fromMatrix(tf.reshape(tf.tile(tf.sum(x, 2, true), [1, 1, to.items]), [features, -1]), to.width)];
  const samples = tf.transpose(x, [1, 0, 2]);
  const sums = chunks(to.items, from.batch * from.items).map(([start, length]) =>
    tf.tidy(() =>
      tf.matMul(samples, tf.cast(inSameSet(fromIds, tf.slice(toIds, [0, start], [-1, length])), 'float32')),
    ),
  );
  return [fromMatrix(tf.reshape(tf.transpose(tf.concat(sums, 2), [1, 0, 2]), [features, -1]), to.width)];
}
