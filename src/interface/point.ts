import type * as tf from '@tensorflow/tfjs';
import { PGA } from '../algebra/algebra.js';
import { constant, setting, type Value } from '../kernels/formula/value.js';
import { rowFunction } from '../ops/row-function.js';
import { basis } from './basis.js';
import { overWeight, thresholdOf, type ExtractPointOptions } from './weight.js';

export const POSITION = basis('e032', 'e013', 'e021');
const WEIGHT = basis('e123');

export function pointAt(position: Value): Value {
  return POSITION.embed(position).add(WEIGHT.embed(constant(1)));
}

export function positionOf(point: Value, threshold?: Value): Value {
  return overWeight(POSITION.extract(point), WEIGHT.extract(point), threshold);
}

const embedding = rowFunction({ coordinates: 3 }, pointAt);
const extraction = rowFunction({ multivector: PGA.bladeCount }, (x) => positionOf(x, setting(0)));
const weightError = rowFunction({ multivector: PGA.bladeCount }, (x) => WEIGHT.extract(x).abs().sub(1));

/**
 * From `[..., 3]` to `[..., 16]`: the trivector x e032 + y e013 + z e021 + e123. It follows rotations and translations.
 */
export function embedPoint(coordinates: tf.Tensor): tf.Tensor {
  return embedding('embedPoint', [coordinates])[0];
}

/**
 * The position `[..., 3]` of the trivector part: its coordinates over its weight, the e123 component. It follows every
 * motion as long as the weight is above the threshold in magnitude.
 */
export function extractPoint(multivector: tf.Tensor, options?: ExtractPointOptions): tf.Tensor {
  return extraction('extractPoint', [multivector], [thresholdOf('extractPoint', options)])[0];
}

/**
 * |e123 component| − 1, `[..., 1]`. Its square in a loss keeps predicted points away from a weight of zero. No rigid
 * motion changes it.
 */
export function extractPointEmbeddingReg(multivector: tf.Tensor): tf.Tensor {
  return weightError('extractPointEmbeddingReg', [multivector])[0];
}
