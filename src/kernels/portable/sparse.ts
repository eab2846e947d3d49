/** Sparse maps and tables applied to the first axis of `[components, channels, rows]`, with stock operations. */
import * as tf from '@tensorflow/tfjs';
import { linearMap, type LinearMap, type MapEntry } from '../../algebra/linear-map.js';
import { memoize } from '../../algebra/memoize.js';
import type { SparseTable } from '../../algebra/table.js';
import { constant, lookUp, zeros, type Constants, type Indices } from './tables.js';

/** Up to this many entries, a table is multiplied as one dense matrix. That covers six dimensions. */
const DENSE_TABLE_LIMIT = 2 ** 18;

export function applyMap(map: LinearMap, x: tf.Tensor): tf.Tensor {
  const [, channels, rows] = x.shape;
  const selection = selectionOf(map);
  if (!selection) {
    const product = tf.matMul(constant(matrixOf(map)), tf.reshape(x, [map.inputs, channels * rows]));
    return tf.reshape(product, [map.outputs, channels, rows]);
  }
  // Outputs without an entry read a row of zeros, so that an infinity stays where it is.
  const extended = map.entries.length < map.outputs ? tf.concat([x, zeros([1, channels, rows])]) : x;
  const moved = selection.sources ? lookUp(extended, selection.sources) : x;
  return selection.factors ? tf.mul(moved, constant(selection.factors)) : moved;
}

/** A map with at most one entry for each output, such as a signed permutation. What would change nothing is left out. */
const selectionOf = memoize(
  ({ inputs, outputs, entries }: LinearMap): { sources?: Indices; factors?: Constants } | undefined => {
    if (new Set(entries.map((entry) => entry.to)).size < entries.length) return undefined;
    const sources = new Int32Array(outputs).fill(inputs);
    const factors = new Float32Array(outputs).fill(1);
    for (const { from, to, coefficient } of entries) [sources[to], factors[to]] = [from, coefficient];
    const staysInPlace = inputs === outputs && sources.every((from, to) => from === to);
    return {
      sources: staysInPlace ? undefined : { values: sources, shape: [outputs] },
      factors: factors.every((factor) => factor === 1) ? undefined : { values: factors, shape: [outputs, 1, 1] },
    };
  },
);

const matrixOf = memoize(({ inputs, outputs, entries }: LinearMap): Constants => {
  const values = new Float32Array(outputs * inputs);
  for (const { from, to, coefficient } of entries) values[to * inputs + from] += coefficient;
  return { values, shape: [outputs, inputs] };
});

export function applyTable(table: SparseTable, x: tf.Tensor, y: tf.Tensor): tf.Tensor {
  const [lefts, rights, outs] = table.shape;
  if (lefts * rights * outs <= DENSE_TABLE_LIMIT) {
    return tf.tidy(() => {
      const pairs = tf.mul(tf.expandDims(x, 1), tf.expandDims(y, 0));
      return applyMap(mapOfPairs(table), tf.reshape(pairs, [lefts * rights, ...pairs.shape.slice(2)]));
    });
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
