/** A rigid object whose orientation is two vectors, such as the first two columns of its rotation matrix. */
import * as tf from '@tensorflow/tfjs';
import { PGA } from '../algebra/algebra.js';
import { concatenate } from '../kernels/formula/value.js';
import { rowFunction } from '../ops/row-function.js';
import { cross } from './frame.js';
import { NORMAL, planeThrough } from './plane.js';
import { pointAt, positionOf } from './point.js';
import { embedPose, joinChannels, splitChannels, type Pose } from './pose.js';

const CHANNELS = 4;

const embedding = rowFunction({ position: 3, orientation: 6 }, (position, orientation) => {
  const [a, b] = [orientation.pick(0, 1, 2), orientation.pick(3, 4, 5)];
  return concatenate(pointAt(position), ...[a, b, cross(a, b)].map((normal) => planeThrough(normal, position)));
});

const extraction = rowFunction({ multivector: CHANNELS * PGA.bladeCount }, (row) => {
  const [point, a, b] = splitChannels(row);
  return [positionOf(point), concatenate(NORMAL.extract(a), NORMAL.extract(b))];
});

/**
 * `[..., 4, 16]`: the point at `position`, then the planes through it with the normals a, b and a × b. It follows
 * rotations and translations.
 *
 * @param position `[..., 1, 3]`
 * @param orientation `[..., 1, 6]`: a, then b
 */
export function embed3dObjectTwoVec(position: tf.Tensor, orientation: tf.Tensor): tf.Tensor {
  return embedPose('embed3dObjectTwoVec', embedding, { position, orientation });
}

/**
 * Undoes `embed3dObjectTwoVec`. The last channel is not read. It follows rotations and translations.
 *
 * @param multivector `[..., 4, 16]`
 */
export function extract3dObjectTwoVec(multivector: tf.Tensor): Pose {
  const who = 'extract3dObjectTwoVec';
  return tf.tidy(() => {
    const [position, orientation] = extraction(who, [joinChannels(who, multivector, [CHANNELS])]);
    return { position, orientation };
  });
}
