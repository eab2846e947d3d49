/** A rigid object as the three coordinate planes that it carries along. Unlike a quaternion, they have no free sign. */
import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { PGA } from '../algebra/algebra.js';
import { reversion } from '../algebra/maps.js';
import { outerTable } from '../algebra/products.js';
import { concatenate, constant, ifGreater, product, setting, type Value } from '../kernels/formula/value.js';
import { parseOptions } from '../ops/options.js';
import { rowFunction, type RowFunction } from '../ops/row-function.js';
import { motor } from './motor.js';
import { NORMAL } from './plane.js';
import { pointAt, positionOf } from './point.js';
import { checkOneChannel, embedPose, joinChannels, splitChannels, type Pose } from './pose.js';
import { normalized, QUATERNION } from './rotation.js';

export interface Embed3dObjectOptions {
  /** Whether to add the position as a point, in a fourth channel. The default is false. */
  readonly explicitPoint?: boolean;
}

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

function unitVectors(size: number): Value[] {
  return Array.from({ length: size }, (_, axis) => constant(1).place(size, [axis]));
}

function multiply(...factors: Value[]): Value {
  return factors.reduce((x, y) => product(PGA.cayley, x, y));
}

const COORDINATE_PLANES = unitVectors(3).map(NORMAL.embed);

function carriedPlanes(position: Value, quaternion: Value): Value[] {
  const versor = motor(quaternion, position);
  return COORDINATE_PLANES.map((plane) => multiply(versor, plane, versor.map(reversion(PGA))));
}

/**
 * If nₐ = q eₐ q̃, then h + Σ nₐ h eₐ = 4 (h · q) q for any quaternion h. GATr takes h = 1, which gives 0 at a half turn.
 * There the longest of the results for h = i, j, k stands in, at length 1 and with the same sign of w.
 */
function quaternionOf(planes: readonly Value[]): Value {
  const normals = planes.map((plane) => NORMAL.embed(NORMAL.extract(plane)));
  const [i, j, k, usual] = unitVectors(4)
    .map(QUATERNION.embed)
    .map((h) => normals.reduce((sum, normal, a) => sum.add(multiply(normal, h, COORDINATE_PLANES[a])), h))
    .map(QUATERNION.extract);
  const longest = [i, j, k].reduce((p, q) => ifGreater(p.square().sum(), q.square().sum(), p, q));
  const nearHalfTurn = alignedWith(normalized(longest), constant(0, 0, 0, 1));
  return ifGreater(VANISHING_LENGTH ** 2, usual.square().sum(), nearHalfTurn, usual);
}

function alignedWith(quaternion: Value, reference: Value): Value {
  return ifGreater(0, quaternion.mul(reference).sum(), quaternion.neg(), quaternion);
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
 * `[..., 4, 16]` with `explicitPoint`.
 *
 * @param position `[..., 1, 3]`
 * @param orientation `[..., 1, 4]`: a unit quaternion (i, j, k, w)
 */
export function embed3dObject(position: tf.Tensor, orientation: tf.Tensor, options?: Embed3dObjectOptions): tf.Tensor {
  const { explicitPoint } = parseOptions('embed3dObject', embedSchema, options);
  return embedPose('embed3dObject', explicitPoint ? toPlanesAndPoint : toPlanes, { position, orientation });
}

/**
 * Undoes `embed3dObject`. The position is the point in the fourth channel, or else where the three planes meet.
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
