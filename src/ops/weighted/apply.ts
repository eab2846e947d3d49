/** Runs an action with one weight for each channel, or with one for each pair of an input and an output channel. */
import * as tf from '@tensorflow/tfjs';
import type { Algebra } from '../../algebra/algebra.js';
import type { LinearMap } from '../../algebra/linear-map.js';
import { memoize } from '../../algebra/memoize.js';
import type { SparseTable } from '../../algebra/table.js';
import { formula } from '../../kernels/formula/formula.js';
import { product } from '../../kernels/formula/value.js';
import { ONES, type LinearPlan, type Region, type Use } from '../../kernels/linear-plan.js';
import { linear } from '../../kernels/linear.js';
import { rowwise } from '../../kernels/rowwise.js';
import { sizeOf } from '../broadcast.js';
import { fromFeatures, toFeatures } from '../features.js';
import { rowFunction } from '../row-function.js';
import type { Action } from './action.js';

/** From x `[..., channels, blades]`, the kernel and the bias `[outputs, coordinates]`, if any, to `[..., outputs, blades]`. */
export type WeightedProduct = (x: tf.Tensor, kernel: tf.Tensor, bias?: tf.Tensor) => tf.Tensor;

export interface Mixing {
  readonly inputs: number;
  readonly outputs: number;
  /** Whether the kernel's entries are in the order `[outputs, inputs]` rather than `[inputs, outputs]`. */
  readonly outputsFirst: boolean;
}

const quadraticForms = memoize((table: SparseTable) =>
  rowFunction({ kernel: table.shape[0] }, (w) => product(table, w, w)),
);

/** They are computed once for each weight, not once for each row of the input. */
function factorsOf({ factors }: Action, kernel: tf.Tensor): tf.Tensor {
  return factors ? quadraticForms(factors)('The sandwich product', [kernel])[0] : kernel;
}

const elementwiseFormula = memoize((table: SparseTable, bias: LinearMap | undefined) => {
  const [blades, factors] = table.shape;
  const weights = [factors, ...(bias ? [bias.inputs] : [])].map((size) => ({
    fields: [{ size, axis: 0 }],
    shared: true,
  }));
  return formula([{ fields: [{ size: blades, axis: 0 }] }, ...weights], ([x], [w], offsets) => [
    [product(table, x, w).add(bias ? offsets[0].map(bias) : 0)],
  ]);
});

/** @param biasBlades From the coordinates of the bias to its blades. */
export function elementwiseProduct(action: Action, biasBlades?: LinearMap): WeightedProduct {
  const definition = elementwiseFormula(action.table, biasBlades);
  return (x, kernel, bias) => {
    const spec = { formula: definition, channels: x.shape.slice(-2, -1), rows: sizeOf(x.shape.slice(0, -2)) };
    return rowwise.run([x, factorsOf(action, kernel), ...(bias ? [bias] : [])], { ...spec, shapes: [x.shape] })[0];
  };
}

/** One matrix of channels for each factor, used once for each term that has the factor. */
function planDense({ table }: Action, { inputs, outputs, outputsFirst }: Mixing, bias?: LinearMap): LinearPlan {
  const [blades, factors] = table.shape;
  const usesByFactor = Array.from({ length: factors }, (): Use[] => []);
  for (const { left, right, out, coefficient } of table.terms) {
    usesByFactor[right].push({ input: 0, from: left * inputs, output: 0, to: out * outputs, coefficient });
  }
  const [outStride, inStride] = outputsFirst ? [inputs * factors, factors] : [factors, outputs * factors];
  const products = usesByFactor.map((uses, offset) => ({ weight: 0, offset, outStride, inStride, inputs, uses }));
  const offsets = (bias?.entries ?? []).map(({ from, to, coefficient }, _, { length }) => ({
    ...{ weight: 1, offset: from, outStride: length, inStride: 1, inputs: 1 },
    uses: [{ input: ONES, from: 0, output: 0, to: to * outputs, coefficient }],
  }));
  return {
    inputs: [inputs * blades],
    outputs: [outputs * blades],
    weights: [[outputs * inputs, factors], ...(bias ? [[outputs, bias.inputs]] : [])],
    regions: [...products, ...offsets].flatMap((region): Region[] =>
      region.uses.length > 0 ? [{ ...region, outputs }] : [],
    ),
  };
}

/** Each output channel is the sum of the actions on all input channels. */
export function denseProduct(
  algebra: Algebra,
  action: Action,
  mixing: Mixing,
  biasBlades?: LinearMap,
): WeightedProduct {
  const plan = planDense(action, mixing, biasBlades);
  return (x, kernel, bias) => {
    const leading = x.shape.slice(0, -2);
    const input = toFeatures(algebra, { multivectors: x }, leading).tensor;
    const factors = tf.reshape(factorsOf(action, kernel), [...plan.weights[0]]);
    const [tensor] = linear.run([input, factors, ...(bias ? [bias] : [])], plan);
    return fromFeatures(algebra, { tensor, mv: mixing.outputs, scalars: 0 }, leading)[0];
  };
}
