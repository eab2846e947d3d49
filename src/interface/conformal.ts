/** Objects of 3D space as vectors of CGA. A point lies on a sphere or a plane if their inner product is 0. */
import type * as tf from '@tensorflow/tfjs';
import { CGA } from '../algebra/algebra.js';
import { invariantInnerTable } from '../algebra/products.js';
import { constant, product, setting, type Value } from '../kernels/formula/value.js';
import { rowFunction } from '../ops/row-function.js';
import { basisIn } from './basis.js';
import { overWeight, thresholdOf, type ExtractPointOptions } from './weight.js';

const EUCLIDEAN = basisIn(CGA, 'e1', 'e2', 'e3');
const EXTRA = basisIn(CGA, 'e4', 'e5');
const INFINITY = EXTRA.embed(constant(1, 1));
const ORIGIN = EXTRA.embed(constant(-0.5, 0.5));

function inner(x: Value, y: Value): Value {
  return product(invariantInnerTable(CGA), x, y);
}

function pointAt(position: Value): Value {
  return ORIGIN.add(EUCLIDEAN.embed(position)).add(INFINITY.mul(position.square().sum().mul(0.5)));
}

/** The coefficient of the origin. */
function weightOf(x: Value): Value {
  return inner(x, INFINITY).neg();
}

const toPoint = rowFunction({ coordinates: 3 }, pointAt);
const fromPoint = rowFunction({ multivector: CGA.bladeCount }, (x) =>
  overWeight(EUCLIDEAN.extract(x), weightOf(x), setting(0)),
);

/**
 * From `[..., 3]` to `[..., 32]`: the null vector o + p + ½ |p|² ∞. The inner product of two points is −½ their squared
 * distance.
 */
export function embedConformalPoint(coordinates: tf.Tensor): tf.Tensor {
  return toPoint('embedConformalPoint', [coordinates])[0];
}

/**
 * The position `[..., 3]` of the vector part x: its Euclidean coordinates over its weight, −x · ∞. It follows every
 * Euclidean motion and dilation as long as the weight is above the threshold in magnitude.
 */
export function extractConformalPoint(multivector: tf.Tensor, options?: ExtractPointOptions): tf.Tensor {
  return fromPoint('extractConformalPoint', [multivector], [thresholdOf('extractConformalPoint', options)])[0];
}
