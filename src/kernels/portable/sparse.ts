/** Sparse maps and tables applied to the first axis of `[components, channels, rows]`, with stock operations. */
import * as tf from '@tensorflow/tfjs';
import { linearMap, type LinearMap, type MapEntry } from '../../algebra/linear-map.js';
import { memoize } from '../../algebra/memoize.js';
import type { SparseTable } from '../../algebra/table.js';

/** Up to this many entries, a table is multiplied as one dense matrix. That covers six dimensions. */
const DENSE_TABLE_LIMIT = 2 ** 18;

export function applyMap({ inputs, outputs, entries }: LinearMap, x: tf.Tensor): tf.Tensor {
  const [, channels, rows] = x.shape;
  if (new Set(entries.map((entry) => entry.to)).size === entries.length) {
    // A signed permutation. Outputs without an entry read a row of zeros, so that an infinity stays where it is.
    const sources = new Int32Array(outputs).fill(inputs);
    const factors = new Float32Array(outputs).fill(1);
    for (const { from, to, coefficient } of entries) [sources[to], factors[to]] = [from, coefficient];
    const extended = entries.length < outputs ? tf.concat([x, tf.zeros([1, channels, rows])]) : x;
    const moved = tf.gather(extended, tf.tensor1d(sources, 'int32'));
    return factors.every((factor) => factor === 1) ? moved : tf.mul(moved, tf.tensor3d(factors, [outputs, 1, 1]));
  }
  const matrix = new Float32Array(outputs * inputs);
  for (const { from, to, coefficient } of entries) matrix[to * inputs + from] += coefficient;
  const product = tf.matMul(tf.tensor2d(matrix, [outputs, inputs]), tf.reshape(x, [inputs, channels * rows]));
  return tf.reshape(product, [outputs, channels, rows]);
}

export function applyTable(table: SparseTable, x: tf.Tensor, y: tf.Tensor): tf.Tensor {
  const [lefts, rights, outs] = table.shape;
  if (lefts * rights * outs <= DENSE_TABLE_LIMIT) {
    const pairs = tf.mul(tf.expandDims(x, 1), tf.expandDims(y, 0));
    return applyMap(mapOfPairs(table), tf.reshape(pairs, [lefts * rights, ...pairs.shape.slice(2)]));
  }
  let sum: tf.Tensor = tf.scalar(0);
  mapsByLeft(table).forEach((map, left) => {
    const partial = sum;
    sum = tf.tidy(() => tf.add(partial, tf.mul(tf.slice(x, left, 1), applyMap(map, y))));
    partial.dispose();
  });
  return sum;
}

const mapOfPairs = memoize(({ shape: [lefts, rights, outs], terms }: SparseTable) => {
  const entries = terms.map(({ left, right, out, coefficient }) => ({
    from: left * rights + right,
    to: out,
    coefficient,
  }));
  return linearMap(lefts * rights, outs, entries);
});

const mapsByLeft = memoize(({ shape: [lefts, rights, outs], terms }: SparseTable) => {
  const entries = Array.from({ length: lefts }, (): MapEntry[] => []);
  for (const { left, right, out, coefficient } of terms) entries[left].push({ from: right, to: out, coefficient });
  return entries.map((list) => linearMap(rights, outs, list));
});
