import * as tf from '@tensorflow/tfjs';
import { Operation } from './operation.js';
import { constant, type Constants } from './portable/tables.js';

export interface AxisProductSpec {
  readonly matrix: Constants;
  readonly transposed: boolean;
}

/** The matrix as it is applied, with the strides at which its values are read. */
export function orientMatrix({
  matrix,
  transposed,
}: AxisProductSpec): Record<`${'row' | 'column'}${'s' | 'Stride'}`, number> {
  const [height, width] = matrix.shape;
  return transposed
    ? { rows: width, columns: height, rowStride: 1, columnStride: width }
    : { rows: height, columns: width, rowStride: width, columnStride: 1 };
}

/** A constant matrix along the middle axis of `[outer, columns, inner]`: one axis of a truncated Fourier transform. */
export const axisProduct: Operation<AxisProductSpec> = new Operation({
  name: 'CliffordAxisProduct',
  shapes: ([x], spec) => [x.shape.with(1, orientMatrix(spec).rows)],
  portable: ([x], { matrix, transposed }) => {
    const [outer, columns = 0, inner = 0] = x.shape;
    const product = tf.matMul(constant(matrix), tf.reshape(tf.transpose(x, [1, 0, 2]), [columns, -1]), transposed);
    return [tf.transpose(tf.reshape(product, [-1, outer, inner]), [1, 0, 2])];
  },
  gradient: ({ cotangents, spec }) => axisProduct.run(cotangents, { ...spec, transposed: !spec.transposed }),
  saves: 'nothing',
  isInternal: () => true,
});
