import type * as tf from '@tensorflow/tfjs';
import type { Algebra } from '../algebra/algebra.js';
import { memoize } from '../algebra/memoize.js';
import { checkAlgebra, checkMultivectors } from '../ops/checks.js';
import { rowFunction } from '../ops/row-function.js';

function generators({ blades }: Algebra): number[] {
  return blades.filter(({ grade }) => grade === 1).map(({ index }) => index);
}

const embedding = memoize((algebra: Algebra) =>
  rowFunction({ vector: algebra.dimension }, (vector) => vector.place(algebra.bladeCount, generators(algebra))),
);
const extraction = memoize((algebra: Algebra) =>
  rowFunction({ multivector: algebra.bladeCount }, (x) => x.pick(...generators(algebra))),
);

/**
 * From `[..., dimension]` to `[..., blades]`: one coordinate for each generator. In `EGA` that is a vector (x, y, z),
 * and in `STA` a four-vector (t, x, y, z). It follows every linear isometry of the space.
 */
export function embedVector(algebra: Algebra, vector: tf.Tensor): tf.Tensor {
  checkAlgebra('embedVector', algebra);
  return embedding(algebra)('embedVector', [vector])[0];
}

/** The coordinates `[..., dimension]` of the part of grade 1. It follows every linear isometry of the space. */
export function extractVector(algebra: Algebra, multivector: tf.Tensor): tf.Tensor {
  checkMultivectors('extractVector', algebra, { multivector });
  return extraction(algebra)('extractVector', [multivector])[0];
}
