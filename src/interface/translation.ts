import type * as tf from '@tensorflow/tfjs';
import { constant, type Value } from '../kernels/formula/value.js';
import { rowFunction } from '../ops/row-function.js';
import { basis } from './basis.js';
import { SCALAR } from './scalar.js';

export const SHIFT = basis('e10', 'e20', 'e30');

export function translator(vector: Value): Value {
  return SCALAR.embed(constant(1)).add(SHIFT.embed(vector.mul(0.5)));
}

const embedding = rowFunction({ vector: 3 }, translator);

/** From `[..., 3]` to `[..., 16]`: the versor 1 − (x e01 + y e02 + z e03) / 2, which shifts space by (x, y, z). */
export function embedTranslation(vector: tf.Tensor): tf.Tensor {
  return embedding('embedTranslation', [vector])[0];
}
