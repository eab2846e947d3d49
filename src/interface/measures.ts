/** Distances and angles in PGA. Each row may hold its own kinds of object, at any scale. */
import type * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { PGA } from '../algebra/algebra.js';
import { gradeProjection } from '../algebra/maps.js';
import { invariantInnerTable } from '../algebra/products.js';
import { constant, ifGreater, product, setting, type Value } from '../kernels/formula/value.js';
import { parseOptions, type SchemaOf } from '../ops/options.js';
import { rowFunction } from '../ops/row-function.js';
import { cross, multiply } from './frame.js';
import { NORMAL } from './plane.js';
import { POSITION } from './point.js';
import { PLUECKER } from './ray.js';
import { overNonZero } from './weight.js';

/** Options of {@link distance}. */
export interface DistanceOptions {
  /** Lines and planes at an angle below this, in radians, count as parallel. The default is 0.0001. */
  readonly parallelTolerance?: number;
}

const distanceSchema = z.strictObject({
  parallelTolerance: z.number().min(1e-12).max(0.5).default(1e-4),
} satisfies SchemaOf<DistanceOptions>);

const OPERANDS = { x: PGA.bladeCount, y: PGA.bladeCount };

function squaredLength(x: Value): Value {
  return x.square().sum();
}

/** The squared length of one grade, over the blades with e0 or over those without. */
function squaredPart(x: Value, grade: number, hasE0: boolean): Value {
  return squaredLength(
    x.scale(PGA.blades.map((blade) => Number(blade.grade === grade && hasE0 === (blade.square === 0)))),
  );
}

/** The plane, the line or the point in x: whichever has the most weight. */
function mainObject(x: Value): Value {
  const parts = [1, 2, 3].map((grade) => x.map(gradeProjection(PGA, grade)));
  const weight = (part: Value): Value => product(invariantInnerTable(PGA), part, part);
  // A NaN fails both comparisons, and so reaches the result through the sum.
  return parts.reduce((best, part) =>
    ifGreater(weight(part), weight(best), part, ifGreater(weight(best), weight(part), best, best.add(part))),
  );
}

/**
 * The product x y is a versor that does twice the motion between the objects. If k is the highest grade in which it has
 * blades without e0, their distance is the length of grade k + 2 over that of those blades.
 */
const separation = rowFunction(OPERANDS, (x, y) => {
  const versor = multiply(mainObject(x), mainObject(y));
  const turning = Array.from({ length: PGA.dimension }, (_, grade) => squaredPart(versor, grade, false));
  const least = turning.reduce((sum, part) => sum.add(part)).mul(setting(0).square());
  let [shift, scale] = [constant(0), constant(1)];
  turning.forEach((part, grade) => {
    shift = ifGreater(least, part, shift, squaredPart(versor, grade + 2, true));
    scale = ifGreater(least, part, scale, part);
  });
  return overNonZero(shift.safeSqrt(), scale.safeSqrt());
});

/** Terms of the series of atan for arguments up to tan(π/8), where the next is below 10⁻⁹. */
const SERIES_TERMS = 10;

/** atan2(y, x) for y ≥ 0, by the series for a quarter of the angle. */
function arctangent(y: Value, x: Value): Value {
  const across = ifGreater(0, x, x.neg(), x);
  const half = overNonZero(y, x.square().add(y.square()).safeSqrt().add(across));
  const quarter = half.div(half.square().add(1).sqrt().add(1));
  const square = quarter.square();
  let series = constant(0);
  for (let n = SERIES_TERMS - 1; n >= 0; n--) series = constant(1 / (2 * n + 1)).sub(series.mul(square));
  const acute = quarter.mul(series).mul(4);
  return ifGreater(0, x, constant(Math.PI).sub(acute), acute);
}

/** The normal of a plane or the direction of anything else, and a number that is 1 for a plane and −1 otherwise. */
function axisOf(x: Value): [axis: Value, kind: Value] {
  const [normal, direction] = [NORMAL.extract(x), PLUECKER.extract(x).pick(0, 1, 2).add(POSITION.extract(x))];
  const ifPlane = (yes: Value | number, no: Value | number): Value =>
    ifGreater(squaredLength(normal), squaredLength(direction), yes, no);
  return [ifPlane(normal, direction), ifPlane(1, -1)];
}

const inclination = rowFunction(OPERANDS, (x, y) => {
  const [[u, kindOfX], [v, kindOfY]] = [x, y].map(axisOf);
  const [cosine, sine] = [u.mul(v).sum(), squaredLength(cross(u, v)).safeSqrt()];
  const ifAlike = (yes: Value, no: Value): Value => ifGreater(kindOfX.mul(kindOfY), 0, yes, no);
  return arctangent(ifAlike(sine, cosine.abs()), ifAlike(cosine, sine));
});

/**
 * The shortest distance `[..., 1]` between points, lines and planes `[..., 16]`, in any combination. It is 0, with
 * gradient 0, where they touch, and also if one of them is zero or lies at infinity. A multivector of mixed grades
 * counts as its part of the largest `norm`. No rigid motion or mirror changes it.
 */
export function distance(x: tf.Tensor, y: tf.Tensor, options?: DistanceOptions): tf.Tensor {
  return separation('distance', [x, y], [parseOptions('distance', distanceSchema, options).parallelTolerance])[0];
}

/**
 * The angle `[..., 1]` between planes, lines and directions `[..., 16]`. It runs from 0 to π and heeds their
 * orientation, but from 0 to π/2 between a plane and a line or a direction. No rigid motion or mirror changes it.
 */
export function angle(x: tf.Tensor, y: tf.Tensor): tf.Tensor {
  return inclination('angle', [x, y])[0];
}
