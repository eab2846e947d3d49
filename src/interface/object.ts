/** A rigid object as the three coordinate planes that it carries along. Unlike a quaternion, they have no free sign. */
import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { PGA } from '../algebra/algebra.js';
import { outerTable } from '../algebra/products.js';
import { concatenate, ifGreater, product, setting, type Value } from '../kernels/formula/value.js';
import { parseOptions } from '../ops/options.js';
import { rowFunction, type RowFunction } from '../ops/row-function.js';
import { alignedWith, carry, COORDINATE_PLANES, quaternionMultiples, unitQuaternion } from './frame.js';
import { motor } from './motor.js';
import { NORMAL } from './plane.js';
import { pointAt, positionOf } from './point.js';
import { checkOneChannel, embedPose, joinChannels, splitChannels, type Pose } from './pose.js';
import { normalized } from './rotation.js';

/** Options of {@link embed3dObject}. */
export interface Embed3dObjectOptions {
  /** Whether to add the position as a point, in a fourth channel. The default is false. */
  readonly explicitPoint?: boolean;
}

/** Options of {@link extract3dObject}. */
export interface Extract3dObjectOptions {
  /** Whether to scale the quaternion to length 1, as by default. If not, an exact rotation q comes out as 4w · q. */
  readonly normalizeQuaternion?: boolean;
  /** `[..., 1, 4]`. Of q and −q, which are the same rotation, the one nearer to this is returned. */
  readonly signReference?: tf.Tensor;
}

const embedSchema = z.strictObject({ explicitPoint: z.boolean().default(false) });
const extractSchema = z.strictObject({
  normalizeQuaternion: z.boolean().default(true),
  signReference: z.instanceof(tf.Tensor).optional(),
});

/** The length of 4w · q below which rounding errors take over: within 0.3° of a half turn. */
const VANISHING_LENGTH = 0.01;

function carriedPlanes(position: Value, quaternion: Value): Value[] {
  const versor = motor(quaternion, position);
  return COORDINATE_PLANES.map((plane) => carry(versor, plane));
}

/** GATr takes 4w · q, which is 0 at a half turn. There the unit quaternion stands in. */
function quaternionOf(planes: readonly Value[]): Value {
  const multiples = quaternionMultiples(planes.map(NORMAL.extract));
  const usual = multiples[3];
  return ifGreater(VANISHING_LENGTH ** 2, usual.square().sum(), unitQuaternion(multiples), usual);
}

function extraction(channels: number): RowFunction {
  return rowFunction({ multivector: channels * PGA.bladeCount, signReference: 4 }, (row, signReference) => {
    const parts = splitChannels(row);
    const planes = parts.slice(0, 3);
    const point = parts.at(3) ?? planes.reduce((x, y) => product(outerTable(PGA), x, y));
    const quaternion = alignedWith(quaternionOf(planes), signReference);
    return [positionOf(point), ifGreater(setting(0), 0, normalized(quaternion), quaternion)];
  });
}

const POSE_SIZES = { position: 3, orientation: 4 };
const toPlanes = rowFunction(POSE_SIZES, (p, q) => concatenate(...carriedPlanes(p, q)));
const toPlanesAndPoint = rowFunction(POSE_SIZES, (p, q) => concatenate(...carriedPlanes(p, q), pointAt(p)));
const [fromPlanes, fromPlanesAndPoint] = [3, 4].map(extraction);

/**
 * The planes x = 0, y = 0 and z = 0, rotated by `orientation` and then moved to `position`: `[..., 3, 16]`, or
 * `[..., 4, 16]` with `explicitPoint`. It follows rotations and translations.
 *
 * @param position `[..., 1, 3]`
 * @param orientation `[..., 1, 4]`: a unit quaternion (i, j, k, w)
 */
export function embed3dObject(position: tf.Tensor, orientation: tf.Tensor, options?: Embed3dObjectOptions): tf.Tensor {
  const { explicitPoint } = parseOptions('embed3dObject', embedSchema, options);
  return embedPose('embed3dObject', explicitPoint ? toPlanesAndPoint : toPlanes, { position, orientation });
}

/**
 * Undoes `embed3dObject`. The position is the point in the fourth channel, or else where the three planes meet. It
 * follows rotations and translations.
 *
 * @param multivector `[..., 3 or 4, 16]`
 */
export function extract3dObject(multivector: tf.Tensor, options?: Extract3dObjectOptions): Pose {
  const who = 'extract3dObject';
  const { normalizeQuaternion, signReference } = parseOptions(who, extractSchema, options);
  if (signReference) checkOneChannel(who, 'signReference', signReference);
  return tf.tidy(() => {
    const row = joinChannels(who, multivector, [3, 4]);
    const kernel = multivector.shape.at(-2) === 3 ? fromPlanes : fromPlanesAndPoint;
    const reference = signReference ?? tf.zeros([...row.shape.slice(0, -1), 4]);
    const [position, orientation] = kernel(who, [row, reference], [Number(normalizeQuaternion)]);
    return { position, orientation };
  });
}
