import type * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import { PGA, type Algebra } from '../algebra/algebra.js';
import type { Value } from '../kernels/formula/value.js';
import { parseOptions } from '../ops/options.js';
import { rowFunction } from '../ops/row-function.js';
import { basisIn, type Basis } from './basis.js';
import { overNonZero } from './weight.js';

/** Hamilton's i, j, k and 1. */
export function quaternionsIn(algebra: Algebra): Basis {
  return basisIn(algebra, 'e32', 'e13', 'e21', '1');
}

export const QUATERNION = quaternionsIn(PGA);

/** Options of {@link extractRotation}. */
export interface ExtractRotationOptions {
  /** Whether to scale the quaternion to length 1. Zero stays zero. The default is false. */
  readonly normalize?: boolean;
}

const optionsSchema = z.strictObject({ normalize: z.boolean().default(false) });

export function normalized(quaternion: Value): Value {
  return overNonZero(quaternion, quaternion.square().sum().safeSqrt());
}

const embedding = rowFunction({ quaternion: 4 }, QUATERNION.embed);
const extraction = rowFunction({ multivector: PGA.bladeCount }, QUATERNION.extract);
const unitExtraction = rowFunction({ multivector: PGA.bladeCount }, (x) => normalized(QUATERNION.extract(x)));

/** From quaternions `[..., 4]` in the order (i, j, k, w) to rotations about the origin, `[..., 16]`. */
export function embedRotation(quaternion: tf.Tensor): tf.Tensor {
  return embedding('embedRotation', [quaternion])[0];
}

/** The quaternion (i, j, k, w) of the rotating part, `[..., 4]`. */
export function extractRotation(multivector: tf.Tensor, options?: ExtractRotationOptions): tf.Tensor {
  const { normalize } = parseOptions('extractRotation', optionsSchema, options);
  return (normalize ? unitExtraction : extraction)('extractRotation', [multivector])[0];
}
