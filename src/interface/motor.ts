import type * as tf from '@tensorflow/tfjs';
import { PGA } from '../algebra/algebra.js';
import type { Value } from '../kernels/formula/value.js';
import { rowFunction } from '../ops/row-function.js';
import { multiply, reversed } from './frame.js';
import { PSEUDOSCALAR } from './pseudoscalar.js';
import { QUATERNION } from './rotation.js';
import { SHIFT, translator } from './translation.js';
import { overNonZero } from './weight.js';

/** A type, not an interface, so that `tf.tidy` and `tf.dispose` accept it. */
export type RigidMotion = {
  /** `[..., 4]`, of length 1, in the order (i, j, k, w) */
  readonly quaternion: tf.Tensor;
  /** `[..., 3]` */
  readonly translation: tf.Tensor;
};

export function motor(quaternion: Value, translation: Value): Value {
  return multiply(translator(translation), QUATERNION.embed(quaternion));
}

/** The even part, over the length of its rotating part. */
function scaled(x: Value): Value {
  const even = x.scale(PGA.blades.map(({ grade }) => 1 - (grade % 2)));
  return overNonZero(even, QUATERNION.extract(x).square().sum().safeSqrt());
}

/** If m m̃ = 1 + p e0123, then its inverse square root is 1 − ½ p e0123. */
export function unitMotor(x: Value): Value {
  const m = scaled(x);
  const defect = PSEUDOSCALAR.embed(PSEUDOSCALAR.extract(multiply(m, reversed(m))));
  return m.sub(multiply(m, defect).mul(0.5));
}

/** The quaternion and the translation. */
export function motionOf(x: Value): [Value, Value] {
  const m = scaled(x);
  const quaternion = QUATERNION.extract(m);
  return [quaternion, SHIFT.extract(multiply(m, reversed(QUATERNION.embed(quaternion)))).mul(2)];
}

const embedding = rowFunction({ quaternion: 4, translation: 3 }, motor);
const extraction = rowFunction({ multivector: PGA.bladeCount }, motionOf);
const normalization = rowFunction({ multivector: PGA.bladeCount }, unitMotor);

/**
 * The versor T R, `[..., 16]`, which rotates about the origin and then translates. `transform` applies it.
 *
 * @param quaternion `[..., 4]`, in the order (i, j, k, w)
 * @param translation `[..., 3]`, broadcast against `quaternion`
 */
export function embedMotor(quaternion: tf.Tensor, translation: tf.Tensor): tf.Tensor {
  return embedding('embedMotor', [quaternion, translation])[0];
}

/**
 * Undoes `embedMotor`, sign included. Any other multivector gives the motion of its `normalizeMotor`. It takes
 * `[..., 16]`.
 */
export function extractMotor(multivector: tf.Tensor): RigidMotion {
  const [quaternion, translation] = extraction('extractMotor', [multivector]);
  return { quaternion, translation };
}

/**
 * The even part m over √(m m̃), `[..., 16]`: a motor with m m̃ = 1, made from a network's output or from a product that
 * has drifted. It needs a rotating part, and zero stays zero. Moving its multivectors by a motor moves the result.
 */
export function normalizeMotor(multivector: tf.Tensor): tf.Tensor {
  return normalization('normalizeMotor', [multivector])[0];
}
