/** The products of GATr's bilinear layer, and the reference that makes its join equivariant under mirrors. */
import type * as tf from '@tensorflow/tfjs';
import type { Algebra } from '../algebra/algebra.js';
import { memoize } from '../algebra/memoize.js';
import { pointBlades } from '../algebra/points.js';
import { joinTable } from '../algebra/products.js';
import { formula } from '../kernels/formula/formula.js';
import { concatenate, constant, product } from '../kernels/formula/value.js';
import { rowwise } from '../kernels/rowwise.js';
import { featureOperand, type Features } from './features.js';
import { sumOverSets, type Items } from './sets.js';

const productFormula = memoize((algebra: Algebra) => {
  const factor = { fields: [{ size: algebra.bladeCount, axis: 0 }] };
  return formula([factor, factor], ([left], [right]) => [[product(algebra.cayley, left, right)]]);
});

/** The geometric product, channel by channel. */
export function multiply(algebra: Algebra, left: Features, right: Features): Features {
  return {
    ...left,
    tensor: rowwise.run([left.tensor, right.tensor], { formula: productFormula(algebra), channels: [left.mv] })[0],
  };
}

const productAndJoinFormula = memoize((algebra: Algebra, perChannel: boolean) => {
  const { bladeCount, blades, cayley } = algebra;
  const factor = { fields: [{ size: bladeCount, axis: 0 }] };
  const reference = { fields: [{ size: 1, axis: perChannel ? 0 : undefined }] };
  return formula([factor, factor, factor, factor, reference], ([a], [b], [c], [d], [weight]) => {
    const both = concatenate(product(cayley, a, b), product(joinTable(algebra), c, d).mul(weight));
    // Blade by blade, the products' channels and then the joins': a concatenation of the channels.
    return [[both.pick(...blades.flatMap(({ index }) => [index, bladeCount + index]))]];
  });
});

/**
 * The channels of `left · right`, then those of `reference · (joinLeft ∨ joinRight)`.
 *
 * @param reference Tiled: one number for each row, or for each channel
 */
export function multiplyAndJoin(algebra: Algebra, factors: readonly Features[], reference: tf.Tensor): Features {
  const { mv } = factors[0];
  const spec = { formula: productAndJoinFormula(algebra, reference.shape[1] !== 1), channels: [mv] };
  return { mv: 2 * mv, scalars: 0, tensor: rowwise.run([...factors.map(({ tensor }) => tensor), reference], spec)[0] };
}

const weightAndCount = memoize((algebra: Algebra) =>
  formula([featureOperand(algebra)], ([x]) => [
    [x.pick(pointBlades(algebra)?.weight ?? 0).meanChannels(), constant(1)],
  ]),
);
const mean = formula([{ fields: [{ size: 1 }, { size: 1 }] }], ([sum, count]) => [[sum.div(count.atLeast(0.5))]]);

/** For each item, the homogeneous coordinate of the multivectors, averaged over the channels and items of its set. */
export function meanWeight(algebra: Algebra, x: Features, items: Items): tf.Tensor {
  const [terms] = rowwise.run([x.tensor], { formula: weightAndCount(algebra), channels: [x.mv, x.scalars] });
  return rowwise.run([sumOverSets(terms, items, items)], { formula: mean, channels: [] })[0];
}
