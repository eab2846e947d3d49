/** One matrix product for each region of a plan, with all of its uses side by side. */
import * as tf from '@tensorflow/tfjs';
import { memoize } from '../../algebra/memoize.js';
import { ONES, outputRuns, type LinearPlan, type Region, type Use } from '../linear-plan.js';
import { fromMatrix, toMatrix } from './tiles.js';

export function linearPortable(operands: tf.Tensor[], plan: LinearPlan): tf.Tensor[] {
  const [blocks, , width] = operands[0].shape;
  const xs = operands.slice(0, plan.inputs.length).map((x) => toMatrix(x));
  const weights = operands.slice(xs.length);
  const products = new Map<Use, tf.Tensor>();
  for (const region of plan.regions) {
    const entries = tf.gather(tf.reshape(weights[region.weight], [-1]), tf.tensor1d(positions(region), 'int32'));
    const product = tf.matMul(tf.reshape(entries, [region.outputs, region.inputs]), gatherInputs(xs, region));
    tf.split(product, region.uses.length, 1).forEach((part, i) => products.set(region.uses[i], part));
  }
  const outputs = outputRuns(plan).map((runs) => {
    const parts = runs.map(({ length, terms }) =>
      terms.length > 0
        ? tf.addN(terms.map(({ use }) => products.get(use) as tf.Tensor))
        : tf.zeros([length, blocks * width]),
    );
    return parts.length > 0 ? fromMatrix(tf.concat(parts), width) : tf.zeros([0]);
  });
  const residual = weights.at(plan.weights.length);
  return outputs.map((output, i) => (residual && i === 0 ? tf.add(output, residual) : output));
}

export function weightGradientPortable(operands: tf.Tensor[], plan: LinearPlan): tf.Tensor[] {
  const matrices = operands.map((x) => toMatrix(x));
  const cotangents = matrices.slice(plan.inputs.length);
  return plan.weights.map((shape, weight) => {
    const regions = plan.regions.filter((region) => region.weight === weight);
    // Entry 0 of `parts` is a zero, for the weights that no region covers.
    const sources = new Int32Array(tf.util.sizeFromShape([...shape]));
    let next = 1;
    const parts = regions.map((region) => {
      for (const position of positions(region)) sources[position] = next++;
      const dy = region.uses.map(({ output, to }) => tf.slice(cotangents[output], to, region.outputs));
      return tf.reshape(tf.matMul(tf.concat(dy, 1), gatherInputs(matrices, region), false, true), [-1]);
    });
    return tf.gather(tf.concat([tf.zeros([1]), ...parts]), tf.tensor1d(sources, 'int32'));
  });
}

/** `[region.inputs, uses · rows]`, with the coefficients applied. */
function gatherInputs(xs: tf.Tensor[], { uses, inputs }: Region): tf.Tensor {
  const parts = uses.map(({ input, from, coefficient }) => {
    const part = input === ONES ? tf.ones([1, xs[0].shape[1] ?? 0]) : tf.slice(xs[input], from, inputs);
    return coefficient === 1 ? part : tf.mul(part, coefficient);
  });
  return tf.concat(parts, 1);
}

const positions = memoize(({ offset, outStride, inStride, outputs, inputs }: Region) =>
  Int32Array.from(
    { length: outputs * inputs },
    (_, n) => offset + Math.floor(n / inputs) * outStride + (n % inputs) * inStride,
  ),
);
