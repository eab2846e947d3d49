/** Motors as homogeneous matrices [[R, t], [0, 1]], which multiply the column (x, y, z, 1). */
import * as tf from '@tensorflow/tfjs';
import { PGA } from '../algebra/algebra.js';
import { concatenate, constant, type Value } from '../kernels/formula/value.js';
import { checkTensor, formatShape } from '../ops/checks.js';
import { rowFunction } from '../ops/row-function.js';
import { carry, COORDINATE_PLANES, quaternionMultiples, unitQuaternion } from './frame.js';
import { motionOf, motor } from './motor.js';
import { NORMAL } from './plane.js';
import { QUATERNION } from './rotation.js';

const SIDE = 4;
const AXES = [0, 1, 2];

const toMatrix = rowFunction({ motor: PGA.bladeCount }, (x) => {
  const [quaternion, translation] = motionOf(x);
  const axes = COORDINATE_PLANES.map((plane) => NORMAL.extract(carry(QUATERNION.embed(quaternion), plane)));
  const rows = AXES.flatMap((row) => [...axes, translation].map((column) => column.pick(row)));
  return concatenate(...rows, constant(0, 0, 0, 1));
});

const fromMatrix = rowFunction({ matrix: SIDE * SIDE }, (matrix) => {
  const column = (index: number): Value => matrix.pick(...AXES.map((row) => row * SIDE + index));
  return motor(unitQuaternion(quaternionMultiples(AXES.map(column))), column(SIDE - 1));
});

/** From `[..., 16]` to `[..., 4, 4]`, with the translation in the last column. The motor need not have norm 1. */
export function motorToMatrix(motor: tf.Tensor): tf.Tensor {
  return tf.tidy(() => {
    const [entries] = toMatrix('motorToMatrix', [motor]);
    return tf.reshape(entries, [...entries.shape.slice(0, -1), SIDE, SIDE]);
  });
}

/**
 * From rigid motions `[..., 4, 4]` to the unit motors `[..., 16]` whose scalar part is not negative. The last row is not
 * read. It is accurate at every angle, half turns included.
 */
export function motorFromMatrix(matrix: tf.Tensor): tf.Tensor {
  const who = 'motorFromMatrix';
  checkTensor(who, 'matrix', matrix);
  if (!tf.util.arraysEqual(matrix.shape.slice(-2), [SIDE, SIDE])) {
    throw new Error(
      `${who}: matrix has shape ${formatShape(matrix.shape)}. ` +
        'Give it the axes [..., 4, 4], with the translation in the last column.',
    );
  }
  return tf.tidy(() => fromMatrix(who, [tf.reshape(matrix, [...matrix.shape.slice(0, -2), SIDE * SIDE])])[0]);
}
