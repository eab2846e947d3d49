/** Every rigid motion is a screw: a turn about a line, and a shift along it. */
import * as tf from '@tensorflow/tfjs';
import { PGA } from '../algebra/algebra.js';
import { constant, ifGreater, type Value } from '../kernels/formula/value.js';
import { withoutTape } from '../kernels/tape.js';
import { broadcastShapes, broadcastTo, sizeOf } from '../ops/broadcast.js';
import { checkChannelAxis, checkLastAxis, checkMultivectors } from '../ops/checks.js';
import { rowFunction } from '../ops/row-function.js';
import { exp } from '../ops/toolbox/exp.js';
import { log } from '../ops/toolbox/roots.js';
import { multiply, reversed } from './frame.js';
import { normalizeMotor, unitMotor } from './motor.js';
import { PLUECKER } from './ray.js';
import { QUATERNION } from './rotation.js';
import { SCALAR } from './scalar.js';
import { SHIFT } from './translation.js';

const SIZE = PGA.bladeCount;

/** Of m and −m, which are the same motion, the one on the side of `reference`. */
function nearer(motor: Value, reference: Value): Value {
  return ifGreater(0, QUATERNION.extract(motor).mul(QUATERNION.extract(reference)).sum(), motor.neg(), motor);
}

const generator = rowFunction({ line: SIZE, angle: 1, distance: 1 }, (line, angle, distance) => {
  // A unit line is the half turn about itself, so it is normalised as a motor is.
  const axis = unitMotor(PLUECKER.embed(PLUECKER.extract(line)));
  return SHIFT.embed(PLUECKER.extract(axis).pick(0, 1, 2))
    .mul(distance)
    .sub(axis.mul(angle))
    .mul(0.5);
});
const shortestStep = rowFunction({ from: SIZE, to: SIZE }, (from, to) =>
  nearer(unitMotor(multiply(to, reversed(from))), SCALAR.embed(constant(1))),
);
const partOfStep = rowFunction({ motors: SIZE, fraction: 1 }, (logarithm, fraction) =>
  PLUECKER.embed(PLUECKER.extract(logarithm)).mul(fraction),
);
const takeStep = rowFunction({ step: SIZE, from: SIZE }, (step, from) => multiply(step, unitMotor(from)));
const share = rowFunction({ motors: SIZE, pivot: SIZE, weights: 1 }, (motor, pivot, weight) =>
  nearer(motor, pivot).mul(weight),
);

/** From `[rows, count, 16]` and `[rows, count, 1]` to `[rows, 1, 16]`. A batched `tf.gather` is wrong on wasm. */
function heaviest(motors: tf.Tensor, weights: tf.Tensor): tf.Tensor {
  const [rows, count] = motors.shape;
  const places = tf.add(tf.argMax(tf.reshape(weights, [rows, count]), 1), tf.range(0, rows * count, count, 'int32'));
  return tf.expandDims(tf.gather(tf.reshape(motors, [rows * count, SIZE]), places), 1);
}

/** A tensor `[..., 1]` stays as it is. */
function asTensor(who: string, name: string, value: tf.Tensor | number): tf.Tensor {
  if (typeof value !== 'number') return value;
  if (!Number.isFinite(value)) throw new Error(`${who}: ${name} is ${value}. Pass a finite number or a tensor.`);
  return tf.tensor1d([value]);
}

/**
 * The motor `[..., 16]` that turns about a line by the right-hand rule, and shifts along it. Moving its multivectors by
 * a motor moves the result.
 *
 * @param line `[..., 16]`, of any length
 * @param angle In radians: a number, or `[..., 1]`
 * @param distance Likewise a number, or `[..., 1]`
 */
export function screwMotor(line: tf.Tensor, angle: tf.Tensor | number, distance: tf.Tensor | number = 0): tf.Tensor {
  const who = 'screwMotor';
  return tf.tidy(() =>
    exp(PGA, generator(who, [line, asTensor(who, 'angle', angle), asTensor(who, 'distance', distance)])[0]),
  );
}

/**
 * The unit motor at a fraction of the way between two motors `[..., 16]`, at constant speed along the screw that turns
 * least: exp(fraction · log(±to from⁻¹)) from. Moving its multivectors by a motor moves the result.
 *
 * @param fraction A number, or `[..., 1]`. Outside 0 to 1, the screw goes on
 */
export function interpolateMotors(from: tf.Tensor, to: tf.Tensor, fraction: tf.Tensor | number): tf.Tensor {
  const who = 'interpolateMotors';
  return tf.tidy(() => {
    const part = asTensor(who, 'fraction', fraction);
    checkLastAxis(who, 'fraction', part, 1);
    const logarithm = log(PGA, shortestStep(who, [from, to])[0]);
    const step = exp(PGA, partOfStep(who, [logarithm, part])[0]);
    return takeStep(who, [step, from])[0];
  });
}

/**
 * The normalised weighted sum `[..., 16]` of unit motors, as in dual quaternion skinning. Each motor first takes the
 * sign that is nearer to the one with the largest weight. Moving its multivectors by a motor moves the result.
 *
 * @param motors `[..., count, 16]`
 * @param weights `[..., count]`, which need not add up to 1
 */
export function blendMotors(motors: tf.Tensor, weights: tf.Tensor): tf.Tensor {
  const who = 'blendMotors';
  checkMultivectors(who, PGA, { motors });
  checkChannelAxis(who, 'motors', motors.shape);
  const count = motors.shape[motors.rank - 2];
  if (count === 0)
    throw new Error(`${who}: there are no motors to blend. Give at least one on the axis before the last.`);
  checkLastAxis(who, 'weights', weights, count);
  const leading = broadcastShapes(who, [motors.shape.slice(0, -2), weights.shape.slice(0, -1)]);
  const rows = sizeOf(leading);
  return tf.tidy(() => {
    const all = tf.reshape(broadcastTo(motors, [...leading, count, SIZE]), [rows, count, SIZE]);
    if (rows === 0) return tf.reshape(all, [...leading, SIZE]);
    const amounts = tf.reshape(broadcastTo(weights, [...leading, count]), [rows, count, 1]);
    const pivot = withoutTape(() => heaviest(all, amounts));
    return normalizeMotor(tf.reshape(tf.sum(share(who, [all, pivot, amounts])[0], 1), [...leading, SIZE]));
  });
}
