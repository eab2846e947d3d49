/**
 * With `tf.gather` and `tf.sum` alone: the stock segment sum is missing on `wasm`, and makes a pass for each segment on
 * `cpu`. Each round adds a few neighbouring entries of every row, so one long row does not pad all the others.
 */
import * as tf from '@tensorflow/tfjs';
import type { SparseMatrix } from '../sparse-matrix.js';

const WIDEST_ROUND = 8;

export function sparseRowsPortable(
  [x]: tf.Tensor[],
  { rows, columns, starts, indices, weights }: SparseMatrix,
): tf.Tensor[] {
  const features = x.size / columns;
  if (indices.length === 0) return [tf.zeros([rows, features])];
  const gathered = tf.gather(tf.reshape(x, [columns, features]), tf.tensor1d(indices, 'int32'));
  let terms = weights.every((weight) => weight === 1)
    ? gathered
    : tf.mul(gathered, tf.tensor2d(weights, [weights.length, 1]));
  let lengths = Array.from({ length: rows }, (_, r) => starts[r + 1] - starts[r]);
  while (lengths.some((length) => length !== 1)) {
    const width = lengths.reduce((most, length) => Math.max(most, Math.min(length, WIDEST_ROUND)), 1);
    const [zero, picks]: [number, number[]] = [terms.shape[0], []];
    let next = 0;
    lengths = lengths.map((length) => {
      const pieces = Math.max(1, Math.ceil(length / width));
      for (let n = 0; n < pieces * width; n++) picks.push(n < length ? next++ : zero);
      return pieces;
    });
    const padded = tf.gather(tf.concat([terms, tf.zeros([1, features])]), tf.tensor1d(picks, 'int32'));
    terms = tf.sum(tf.reshape(padded, [-1, width, features]), 1);
  }
  return [terms];
}
