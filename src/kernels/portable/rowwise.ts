/** Evaluates a formula node by node. Every value is a tensor that broadcasts to `[components, channels, rows]`. */
import * as tf from '@tensorflow/tfjs';
import { memoize } from '../../algebra/memoize.js';
import { fieldSizes } from '../formula/formula.js';
import type { UnaryName, Value } from '../formula/value.js';
import { featureCount } from '../layout.js';
import type { RowwiseSpec } from '../rowwise.js';
import { applyMap, applyTable } from './sparse.js';
import { constant, zeros, type Constants } from './tables.js';
import { fromMatrix, toMatrix } from './tiles.js';

const UNARY: Record<UnaryName, (x: tf.Tensor) => tf.Tensor> = {
  exp: (x) => tf.exp(x),
  sqrt: (x) => tf.sqrt(x),
  sigmoid: (x) => tf.sigmoid(x),
  normalCdf: (x) => tf.mul(tf.add(tf.erf(tf.mul(x, Math.SQRT1_2)), 1), 0.5),
};

const column = memoize((values: readonly number[]): Constants => ({
  values: Float32Array.from(values),
  shape: [values.length, 1, 1],
}));

export function rowwisePortable(inputs: tf.Tensor[], spec: RowwiseSpec): tf.Tensor[] {
  const { formula, channels, settings = [] } = spec;
  const [blocks, , width] = inputs[0].shape;
  const rows = spec.rows ?? blocks * width;

  const matrices: tf.Tensor[] = [];
  const read = (operand: number, field: number): tf.Tensor => {
    const fields = fieldSizes(formula.inputs[operand], channels);
    const size = fields[field];
    if (formula.inputs[operand].shared || spec.rows !== undefined) {
      return tf.transpose(tf.reshape(inputs[operand], [-1, size.channels, size.components]));
    }
    const matrix = (matrices[operand] ??= toMatrix(inputs[operand]));
    const part =
      fields.length === 1 ? matrix : tf.slice(matrix, featureCount(fields.slice(0, field)), featureCount([size]));
    return tf.reshape(part, [size.components, size.channels, rows]);
  };

  const known = new Map<Value, tf.Tensor>();
  const evaluate = (value: Value): tf.Tensor => {
    const result = known.get(value) ?? compute(value);
    known.set(value, result);
    return result;
  };
  const compute = ({ node, args, size }: Value): tf.Tensor => {
    if (node.kind === 'sumChannels' && channels[node.over] === 0) return zeros([size, 1, 1]);
    const [x, y, yes, no] = args.map(evaluate);
    switch (node.kind) {
      case 'input':
        return read(node.operand, node.field);
      case 'constant':
        return constant(column(node.values));
      case 'setting':
        return tf.fill([1, 1, 1], settings[node.index]);
      case 'channelCount':
        return tf.fill([1, 1, 1], channels[node.over]);
      case 'unary':
        return UNARY[node.name](x);
      case 'binary':
        return tf[node.name](x, y);
      case 'ifGreater':
        return tf.where(tf.greater(x, y), yes, no);
      case 'map':
        return applyMap(node.map, x);
      case 'contract':
        return applyTable(node.table, x, y);
      case 'sumChannels':
        return tf.sum(x, 1, true);
    }
  };

  return formula.outputs.map((output) => {
    const parts = fieldSizes(output, channels).flatMap((size, i) =>
      size.channels === 0 ? [] : [tf.broadcastTo(evaluate(output.values[i]), [size.components, size.channels, rows])],
    );
    if (parts.length === 0) return zeros([0]);
    if (output.shared) return tf.transpose(tf.sum(parts[0], 2));
    if (spec.rows !== undefined) return tf.transpose(parts[0]);
    return fromMatrix(tf.concat(parts.map((part) => tf.reshape(part, [-1, rows]))), width);
  });
}
