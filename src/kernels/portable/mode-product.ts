/** The weights of a mode become one real matrix, and the modes are the batch of a matrix product. */
import * as tf from '@tensorflow/tfjs';
import type { LinearMap } from '../../algebra/linear-map.js';
import type { ModeProductSpec } from '../mode-product.js';
import { adjointRule, type ModeRule } from '../mode-rule.js';
import { matrixOfMap, matrixOfTable } from './matrices.js';
import { constant } from './tables.js';

/** Gives `[modes, batch, channels · components]`. */
function mapped(x: tf.Tensor, map: LinearMap): tf.Tensor {
  const rows = tf.reshape(tf.transpose(x, [1, 0, 3, 2, 4]), [-1, map.inputs]);
  return tf.reshape(tf.matMul(rows, constant(matrixOfMap(map))), [x.shape[1] ?? 0, x.shape[0], -1]);
}

export function modeProductPortable([x, weights]: tf.Tensor[], { rule, adjoint }: ModeProductSpec): tf.Tensor[] {
  const [[lefts, components, outs], [, outputs = 0, inputs = 0, modes = 0]] = [rule.table.shape, weights.shape];
  const entries = tf.matMul(tf.reshape(weights, [components, -1]), constant(matrixOfTable(rule.table)), true);
  const matrices = tf.transpose(tf.reshape(entries, [outputs, inputs, modes, lefts, outs]), [2, 1, 3, 0, 4]);
  const { before, after } = adjoint ? adjointRule(rule) : rule;
  const product = tf.matMul(mapped(x, before), tf.reshape(matrices, [modes, inputs * lefts, -1]), false, adjoint);
  const y = tf.matMul(tf.reshape(product, [-1, after.inputs]), constant(matrixOfMap(after)));
  return [tf.transpose(tf.reshape(y, [modes, x.shape[0], -1, 2, after.outputs / 2]), [1, 0, 3, 2, 4])];
}

export function modeWeightGradientPortable([x, dy]: tf.Tensor[], rule: ModeRule): tf.Tensor[] {
  const [[lefts, , outs], [, modes = 0, , inputs = 0]] = [rule.table.shape, x.shape];
  const matrices = tf.matMul(mapped(x, rule.before), mapped(dy, adjointRule(rule).before), true);
  const entries = tf.transpose(tf.reshape(matrices, [modes, inputs, lefts, -1, outs]), [3, 1, 0, 2, 4]);
  return [tf.matMul(constant(matrixOfTable(rule.table)), tf.reshape(entries, [-1, lefts * outs]), false, true)];
}
