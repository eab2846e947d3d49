/** Between a rotation and the frame of axes that it carries along, as parts of formulas. */
import { PGA } from '../algebra/algebra.js';
import { reversion } from '../algebra/maps.js';
import { constant, ifGreater, product, type Value } from '../kernels/formula/value.js';
import { NORMAL } from './plane.js';
import { normalized, QUATERNION } from './rotation.js';

function unitVectors(size: number): Value[] {
  return Array.from({ length: size }, (_, axis) => constant(1).place(size, [axis]));
}

export const COORDINATE_PLANES = unitVectors(3).map(NORMAL.embed);

export function multiply(...factors: Value[]): Value {
  return factors.reduce((x, y) => product(PGA.cayley, x, y));
}

export function reversed(x: Value): Value {
  return x.map(reversion(PGA));
}

/** m x m̃ */
export function carry(motor: Value, x: Value): Value {
  return multiply(motor, x, reversed(motor));
}

export function cross(a: Value, b: Value): Value {
  const cycle = (vector: Value): Value => vector.pick(1, 2, 0);
  return cycle(a.mul(cycle(b)).sub(cycle(a).mul(b)));
}

/**
 * The four multiples 4 (h · q) q for h = i, j, k and 1, from the images nₐ = q eₐ q̃ of the axes: for any quaternion h,
 * that is h + Σ nₐ h eₐ.
 */
export function quaternionMultiples(axes: readonly Value[]): Value[] {
  const normals = axes.map(NORMAL.embed);
  return unitVectors(4)
    .map(QUATERNION.embed)
    .map((h) => normals.reduce((sum, normal, a) => sum.add(multiply(normal, h, COORDINATE_PLANES[a])), h))
    .map(QUATERNION.extract);
}

/** The longest multiple, which is accurate at every angle, at length 1 and with w ≥ 0. */
export function unitQuaternion(multiples: readonly Value[]): Value {
  const longest = multiples.reduce((p, q) => ifGreater(p.square().sum(), q.square().sum(), p, q));
  return alignedWith(normalized(longest), constant(0, 0, 0, 1));
}

export function alignedWith(quaternion: Value, reference: Value): Value {
  return ifGreater(0, quaternion.mul(reference).sum(), quaternion.neg(), quaternion);
}
