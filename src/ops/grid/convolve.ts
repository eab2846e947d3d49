/** Convolution in any number of dimensions, with any bilinear product in place of multiplication. */
import * as tf from '@tensorflow/tfjs';
import type { MatrixForm } from '../../algebra/matrix-form.js';
import type { SparseTable } from '../../algebra/table.js';
import { convolution } from '../../kernels/convolution.js';
import { matrixOfTable } from '../../kernels/portable/matrices.js';
import { constant } from '../../kernels/portable/tables.js';
import { transposeMatrix } from '../../kernels/sparse-matrix.js';
import { sizeOf } from '../broadcast.js';
import { resample, type Field } from './field.js';
import { mergeComponents, splitComponents } from './pointwise.js';
import { convolvedGrid, planWindow, type Window } from './window.js';

export interface Convolution {
  /** The input is its left factor, and the weight its right one. */
  readonly table: SparseTable;
  /** The same product with half the multiplications, if there is such a form. */
  readonly form?: MatrixForm;
  readonly window: Window;
  readonly groups: number;
}

/** Below these sizes of a group's real matrix, changing to the matrix form costs more than it saves. */
const [LEAST_DEPTH, LEAST_WIDTH] = [256, 32];

/**
 * @param weights `[components, outputs, inputs / groups, taps]`, or if transposed `[components, inputs, outputs / groups, taps]`
 * @param bias `[outputs, components of the result]`
 */
export function convolve(who: string, x: Field, spec: Convolution, weights: tf.Tensor, bias?: tf.Tensor): Field {
  const { table, form, window, groups } = spec;
  const [, first = 0, second = 0, taps = 0] = weights.shape;
  const channels = window.transposed ? second * groups : first;
  const grid = convolvedGrid(who, window, x.grid);
  const isLarge =
    (taps * x.channels * x.components) / groups >= LEAST_DEPTH && (channels * x.components) / groups >= LEAST_WIDTH;
  const rows = isLarge ? form : undefined;
  const [used, { transposed }] = [rows?.table ?? table, window];
  const [lefts, components, outs] = used.shape;

  const entries = tf.matMul(tf.reshape(weights, [components, -1]), constant(matrixOfTable(used)), true);
  const blocks = tf.reshape(entries, [groups, first / groups, second, taps, lefts, outs]);
  const order = transposed ? [3, 0, 2, 5, 1, 4] : [3, 0, 2, 4, 1, 5];
  const filter = tf.reshape(tf.transpose(blocks, order), [taps, groups, second * (transposed ? outs : lefts), -1]);

  const { stencil, padding } = transposed ? planWindow(window, grid, x.grid) : planWindow(window, x.grid, grid);
  const real = (input: Field, offsets?: tf.Tensor): Field => {
    const apply = (...operands: tf.Tensor[]): Field => {
      const [tensor] = convolution.run(operands, { stencil, groups, adjoint: transposed });
      return { tensor, grid, channels, components: outs };
    };
    if (!padding || !transposed) {
      return apply((padding ? resample(input, padding, []) : input).tensor, filter, ...(offsets ? [offsets] : []));
    }
    const y = resample(apply(input.tensor, filter), transposeMatrix(padding), grid);
    return offsets ? { ...y, tensor: tf.add(y.tensor, tf.reshape(offsets, [-1])) } : y;
  };
  if (!rows) return real(x, bias);
  const biases =
    bias &&
    splitComponents({ ...x, tensor: tf.reshape(bias, [1, 1, sizeOf(bias.shape)]), grid: [], channels }, rows.toRows);
  return mergeComponents(
    splitComponents(x, rows.toRows).map((row, i) => real(row, biases?.[i].tensor)),
    rows.fromRows,
  );
}
