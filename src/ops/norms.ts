import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import type { Algebra } from '../algebra/algebra.js';
import { gradeMetric } from '../algebra/maps.js';
import { memoize } from '../algebra/memoize.js';
import { gradeInnerTable } from '../algebra/products.js';
import { isIndefinite } from '../algebra/symmetry.js';
import { formula } from '../kernels/formula/formula.js';
import { concatenate, constant, product, setting, type Value } from '../kernels/formula/value.js';
import { rowwise } from '../kernels/rowwise.js';
import { sizeOf } from './broadcast.js';
import { checkMultivectors, leadingAxis } from './checks.js';
import { featureOperand, type Features } from './features.js';
import { parseOptions, type SchemaOf } from './options.js';
import { rowFunction } from './row-function.js';

/** Added to the variance of the scalars. */
const SCALAR_EPSILON = 1e-5;

/** ⟨xₘ, xₘ⟩ for each grade m. */
function gradeSquares(algebra: Algebra, x: Value): Value {
  return algebra.isDiagonal ? x.square().map(gradeMetric(algebra)) : product(gradeInnerTable(algebra), x, x);
}

/** |⟨xₘ, xₘ⟩| for each grade m. */
function squaredGradeNorms(algebra: Algebra, x: Value): Value {
  const norms = gradeSquares(algebra, x);
  return isIndefinite(algebra) || !algebra.isDiagonal ? norms.abs() : norms;
}

const normKernel = memoize((algebra: Algebra) =>
  rowFunction({ x: algebra.bladeCount }, (x) => gradeSquares(algebra, x).sum().abs().safeSqrt()),
);

/** √|⟨x, x⟩|, `[..., 1]`. No unit versor changes it. Its gradient is 0 where it is 0. */
export function norm(algebra: Algebra, x: tf.Tensor): tf.Tensor {
  checkMultivectors('norm', algebra, { x });
  return normKernel(algebra)('norm', [x])[0];
}

const invariantsKernel = memoize((algebra: Algebra) =>
  rowFunction({ x: algebra.bladeCount }, (x) => {
    const grades = Array.from({ length: algebra.dimension }, (_, i) => i + 1);
    return grades.length === 0
      ? x
      : concatenate(
          x.pick(0),
          squaredGradeNorms(algebra, x)
            .pick(...grades)
            .safeSqrt(),
        );
  }),
);

/** The scalar part, then the norm of each higher grade, `[..., grades]`. No unit versor changes them. */
export function pinInvariants(algebra: Algebra, x: tf.Tensor): tf.Tensor {
  checkMultivectors('pinInvariants', algebra, { x });
  return invariantsKernel(algebra)('pinInvariants', [x])[0];
}

/** `setting(0)` is the floor. Taking each grade's magnitude keeps signs from cancelling in an indefinite metric. */
function inverseScale(algebra: Algebra, x: Value): Value {
  return constant(1).div(squaredGradeNorms(algebra, x).sum().meanChannels().atLeast(setting(0)).sqrt());
}

const layerNormFormula = memoize((algebra: Algebra) =>
  formula([featureOperand(algebra)], ([x, s]) => {
    const centred = s.sub(s.meanChannels());
    const deviation = centred.square().meanChannels().add(SCALAR_EPSILON).sqrt();
    return [[x.mul(inverseScale(algebra, x)), centred.mul(constant(1).div(deviation))]];
  }),
);

/** The equivariant layer norm of the multivectors, and the ordinary one of the scalars. */
export function normalize(algebra: Algebra, x: Features, epsilon = 0.01): Features {
  const spec = { formula: layerNormFormula(algebra), channels: [x.mv, x.scalars], settings: [epsilon] };
  return { ...x, tensor: rowwise.run([x.tensor], spec)[0] };
}

const multivectorNormFormula = memoize((algebra: Algebra) =>
  formula([{ fields: [{ size: algebra.bladeCount, axis: 0 }] }], ([x]) => [
    [x.mul(inverseScale(algebra, x).mul(setting(1)))],
  ]),
);

/** Options of {@link equiLayerNorm}. */
export interface EquiLayerNormFunctionOptions {
  /** The axis to average over, counted among all axes of `x`. The default is −2. */
  readonly channelDim?: number;
  /** The default is 1. */
  readonly gain?: number;
  /** A floor under the mean, not a term added to it. The default is 0.01. */
  readonly epsilon?: number;
}

const layerNormOptions = z.strictObject({
  channelDim: z.int().default(-2),
  gain: z.number().default(1),
  epsilon: z.number().positive().default(0.01),
} satisfies SchemaOf<EquiLayerNormFunctionOptions>);

/**
 * `gain · x / √max(epsilon, mean of ⟨x, x⟩ over the channels)`. It commutes with every unit versor. It keeps the shape
 * `[..., channels, blades]`.
 */
export function equiLayerNorm(algebra: Algebra, x: tf.Tensor, options?: EquiLayerNormFunctionOptions): tf.Tensor {
  checkMultivectors('equiLayerNorm', algebra, { x });
  const { channelDim, gain, epsilon } = parseOptions('equiLayerNorm', layerNormOptions, options);
  const axis = leadingAxis('equiLayerNorm', 'channelDim', channelDim, x.shape);
  const [outer, channels, inner] = [sizeOf(x.shape.slice(0, axis)), x.shape[axis], sizeOf(x.shape.slice(axis + 1, -1))];
  const swap = (y: tf.Tensor): tf.Tensor => (inner === 1 ? y : tf.transpose(y, [0, 2, 1, 3]));
  return tf.tidy(() => {
    const rows = swap(tf.reshape(x, [outer, channels, inner, algebra.bladeCount]));
    const spec = { formula: multivectorNormFormula(algebra), channels: [channels], settings: [epsilon, gain] };
    return tf.reshape(swap(rowwise.run([rows], { ...spec, rows: outer * inner, shapes: [rows.shape] })[0]), x.shape);
  });
}
