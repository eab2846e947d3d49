/** Moving rows along edges. These touch only the first axis, so they commute with every motion of the others. */
import * as tf from '@tensorflow/tfjs';
import { sparseRows } from '../../kernels/sparse-rows.js';
import { checkTensor, formatShape } from '../checks.js';
import { aggregating, gathering, readIndices, type Indices } from './indices.js';

function checkOperands(who: string, x: tf.Tensor, name: string, indices: Indices): void {
  checkTensor(who, 'x', x);
  if (x.rank === 0) throw new Error(`${who}: x is a scalar. Give it a first axis of rows.`);
  if (indices instanceof tf.Tensor && indices.rank !== 1) {
    throw new Error(`${who}: ${name} has shape ${formatShape(indices.shape)}. Give it one axis.`);
  }
}

/**
 * From `[nodes, ...]` to `[edges, ...]`: row `e` is row `indices[e]` of `x`. It commutes with any linear map of the
 * rows, so with every versor.
 */
export function gatherRows(x: tf.Tensor, indices: Indices): tf.Tensor {
  checkOperands('gatherRows', x, 'indices', indices);
  return sparseRows.run([x], gathering(x.shape[0], readIndices('gatherRows', 'indices', indices, x.shape[0])))[0];
}

function aggregate(who: string, kind: 'sum' | 'mean', x: tf.Tensor, segmentIds: Indices, count: number): tf.Tensor {
  checkOperands(who, x, 'segmentIds', segmentIds);
  if (!Number.isInteger(count) || count < 0)
    throw new Error(`${who}: the number of segments is ${count}. Give a whole number.`);
  const ids = readIndices(who, 'segmentIds', segmentIds, count);
  if (ids.length !== x.shape[0])
    throw new Error(`${who}: x has ${x.shape[0]} rows, and there are ${ids.length} ids. Give one for each row.`);
  return sparseRows.run([x], aggregating(count, ids, kind))[0];
}

/**
 * From `[edges, ...]` to `[count, ...]`: row `s` is the sum of the rows whose id is `s`. The ids need not be sorted. It
 * commutes with any linear map of the rows, so with every versor.
 */
export function segmentSum(x: tf.Tensor, segmentIds: Indices, count: number): tf.Tensor {
  return aggregate('segmentSum', 'sum', x, segmentIds, count);
}

/**
 * Like `segmentSum`, with means. That of an empty segment is 0. It commutes with any linear map of the rows, so with
 * every versor.
 */
export function segmentMean(x: tf.Tensor, segmentIds: Indices, count: number): tf.Tensor {
  return aggregate('segmentMean', 'mean', x, segmentIds, count);
}
