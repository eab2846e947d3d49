/** One batched matrix product for each batch of a plan, on operands that are gathered by its tables. */
import * as tf from '@tensorflow/tfjs';
import type { LinearPlan } from '../linear-plan.js';
import { batchesOf, outputSources, weightSources, type Batch } from './linear-batches.js';
import { constant, lookUp, zeros } from './tables.js';
import { fromMatrix, toMatrix } from './tiles.js';

export function linearPortable(operands: tf.Tensor[], plan: LinearPlan): tf.Tensor[] {
  const [blocks, , width] = operands[0].shape;
  const rows = blocks * width;
  const x = withOnes(operands.slice(0, plan.inputs.length));
  const rest = operands.slice(plan.inputs.length);
  const weights = join(rest.slice(0, plan.weights.length).map(flatten));
  const products = batchesOf(plan).map((batch) =>
    tf.tidy(() => {
      const matrices = scale(lookUp(weights, batch.entries), batch);
      return tf.reshape(tf.matMul(matrices, lookUp(x, batch.from)), [-1, rows]);
    }),
  );
  const y = join([zeros([1, rows]), ...products]);
  const residual = rest.at(plan.weights.length);
  return outputSources(plan).map((sources, i) => {
    if (plan.outputs[i] === 0) return zeros([0]);
    const oneBlock = lookUp(y, sources);
    const output = blocks === 1 ? oneBlock : fromMatrix(toMatrix(oneBlock), width);
    return residual && i === 0 ? tf.add(output, residual) : output;
  });
}

export function weightGradientPortable(operands: tf.Tensor[], plan: LinearPlan): tf.Tensor[] {
  const x = withOnes(operands.slice(0, plan.inputs.length));
  const dy = join(operands.slice(plan.inputs.length).map((cotangent) => toMatrix(cotangent)));
  const dMatrices = batchesOf(plan).map((batch) =>
    tf.tidy(() => flatten(scale(tf.matMul(lookUp(dy, batch.to), lookUp(x, batch.from), false, true), batch))),
  );
  const terms = join([zeros([1]), ...dMatrices]);
  return weightSources(plan).map((sources) => {
    const [uses, size] = sources.shape;
    if (size === 0) return zeros([0]);
    return uses === 1 ? lookUp(terms, sources) : tf.sum(lookUp(terms, sources), 0);
  });
}

/** The features of all inputs as one matrix, and below them the row of ones that the biases multiply. */
function withOnes(inputs: tf.Tensor[]): tf.Tensor {
  const matrices = inputs.map((input) => toMatrix(input));
  return join([...matrices, tf.fill([1, matrices[0].shape[1] ?? 0], 1)]);
}

function scale(matrices: tf.Tensor, { coefficients }: Batch): tf.Tensor {
  return coefficients ? tf.mul(matrices, constant(coefficients)) : matrices;
}

function flatten(x: tf.Tensor): tf.Tensor {
  return x.rank === 1 ? x : tf.reshape(x, [x.size]);
}

function join(parts: tf.Tensor[]): tf.Tensor {
  const filled = parts.filter(({ size }) => size > 0);
  return filled.length > 1 ? tf.concat(filled) : (filled.at(0) ?? zeros([0]));
}
