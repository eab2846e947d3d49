/** Objects of 3D space as vectors of CGA. A point lies on a sphere or a plane if their inner product is 0. */
import type * as tf from '@tensorflow/tfjs';
import { CGA } from '../algebra/algebra.js';
import { invariantInnerTable, outerTable } from '../algebra/products.js';
import { constant, product, setting, type Value } from '../kernels/formula/value.js';
import { rowFunction } from '../ops/row-function.js';
import { basisIn } from './basis.js';
import { quaternionsIn } from './rotation.js';
import { overNonZero, overWeight, thresholdOf, type ExtractPointOptions } from './weight.js';

/** Types, not interfaces, so that `tf.tidy` and `tf.dispose` accept them. */
export type Sphere = {
  /** `[..., 3]` */
  readonly centre: tf.Tensor;
  /** `[..., 1]` */
  readonly radius: tf.Tensor;
};

/** The points p with normal · p = offset. */
export type Plane = {
  /** n, `[..., 3]` */
  readonly normal: tf.Tensor;
  /** n · p for any point p of the plane, `[..., 1]` */
  readonly offset: tf.Tensor;
};

const ONE = basisIn(CGA, '1').embed(constant(1));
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
const toSphere = rowFunction({ centre: 3, radius: 1 }, (centre, radius) =>
  pointAt(centre).sub(INFINITY.mul(radius.square().mul(0.5))),
);
const fromSphere = rowFunction({ multivector: CGA.bladeCount }, (x) => {
  const unit = overWeight(x, weightOf(x), setting(0));
  const centre = EUCLIDEAN.extract(unit);
  return [centre, centre.square().sum().add(inner(unit, ORIGIN).mul(2)).safeSqrt()];
});
const toPlane = rowFunction({ normal: 3, position: 3 }, (normal, position) =>
  EUCLIDEAN.embed(normal).add(INFINITY.mul(normal.mul(position).sum())),
);
const fromPlane = rowFunction({ multivector: CGA.bladeCount }, (x) => [EUCLIDEAN.extract(x), inner(x, ORIGIN).neg()]);

const translation = rowFunction({ vector: 3 }, (vector) =>
  ONE.sub(product(outerTable(CGA), EUCLIDEAN.embed(vector), INFINITY).mul(0.5)),
);
const rotation = rowFunction({ quaternion: 4 }, quaternionsIn(CGA).embed);
const dilation = rowFunction({ factor: 1 }, (factor) => {
  const versor = ONE.mul(factor.add(1)).add(product(outerTable(CGA), ORIGIN, INFINITY).mul(factor.sub(1)));
  return overNonZero(versor, factor.abs().safeSqrt().mul(2));
});

/**
 * From `[..., 3]` to `[..., 32]`: the null vector o + p + ½ |p|² ∞. The inner product of two points is −½ their squared
 * distance. It follows rigid motions.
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

/**
 * The vector C − ½ r² ∞, `[..., 32]`, for the conformal point C of the centre. As a versor it is the inversion in the
 * sphere. Its inner product with a point at the distance d from the centre is ½ (r² − d²). It follows rigid motions.
 *
 * @param centre `[..., 3]`
 * @param radius r, `[..., 1]`
 */
export function embedConformalSphere(centre: tf.Tensor, radius: tf.Tensor): tf.Tensor {
  return toSphere('embedConformalSphere', [centre, radius])[0];
}

/**
 * The sphere of the vector part, whatever its weight. A sphere whose squared radius is negative gets the radius 0. It
 * follows rigid motions. It takes `[..., 32]`.
 */
export function extractConformalSphere(multivector: tf.Tensor, options?: ExtractPointOptions): Sphere {
  const who = 'extractConformalSphere';
  const [centre, radius] = fromSphere(who, [multivector], [thresholdOf(who, options)]);
  return { centre, radius };
}

/**
 * The vector n + (n · p) ∞, `[..., 32]`. As a versor it is the reflection in the plane. It follows rigid motions.
 *
 * @param normal n, `[..., 3]`. Its length is kept
 * @param position p, `[..., 3]`: any point of the plane
 */
export function embedConformalPlane(normal: tf.Tensor, position: tf.Tensor): tf.Tensor {
  return toPlane('embedConformalPlane', [normal, position])[0];
}

/**
 * The plane of the vector part: the points p with normal · p = offset. It follows rigid motions. It takes `[..., 32]`.
 */
export function extractConformalPlane(multivector: tf.Tensor): Plane {
  const [normal, offset] = fromPlane('extractConformalPlane', [multivector]);
  return { normal, offset };
}

/** From t, `[..., 3]`, to the versor 1 − ½ t ∞, `[..., 32]`, which shifts space by t. */
export function embedConformalTranslation(vector: tf.Tensor): tf.Tensor {
  return translation('embedConformalTranslation', [vector])[0];
}

/** From quaternions `[..., 4]` in the order (i, j, k, w) to rotations about the origin, `[..., 32]`. */
export function embedConformalRotation(quaternion: tf.Tensor): tf.Tensor {
  return rotation('embedConformalRotation', [quaternion])[0];
}

/** From s, `[..., 1]` and not 0, to the versor exp(½ ln(s) o ∧ ∞), `[..., 32]`, which takes the point p to s p. */
export function embedConformalDilation(factor: tf.Tensor): tf.Tensor {
  return dilation('embedConformalDilation', [factor])[0];
}
