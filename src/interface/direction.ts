import type * as tf from '@tensorflow/tfjs';
import { PGA } from '../algebra/algebra.js';
import { rowFunction } from '../ops/row-function.js';
import { POSITION } from './point.js';

const embedding = rowFunction({ vector: 3 }, POSITION.embed);
const extraction = rowFunction({ multivector: PGA.bladeCount }, POSITION.extract);

/** From `[..., 3]` to `[..., 16]`: a point at infinity, such as the difference of two points. No translation moves it. */
export function embedDirection(vector: tf.Tensor): tf.Tensor {
  return embedding('embedDirection', [vector])[0];
}

/**
 * The coordinates `[..., 3]` of the trivector part, not divided by its weight. It turns with space, and for a direction
 * no translation changes it.
 */
export function extractDirection(multivector: tf.Tensor): tf.Tensor {
  return extraction('extractDirection', [multivector])[0];
}
