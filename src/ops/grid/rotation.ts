/** Weights that rotate and scale a vector. They are turned into the entries of a matrix, which a table then applies. */
import * as tf from '@tensorflow/tfjs';
import { SparseTable } from '../../algebra/table.js';
import { concatenate, constant, type Value } from '../../kernels/formula/value.js';
import { rowFunction } from '../row-function.js';

/** Under the root of the quaternion's length. The matrix is a rotation only where the squared length is far above it. */
const EPSILON = 1e-4;
const AXES = [0, 1, 2];

/** Row by row. */
function scaledRotation(w: Value, scale: Value): Value {
  const unit = w.div(w.square().sum().add(EPSILON).sqrt());
  const [a, ...v] = [0, 1, 2, 3].map((i) => unit.pick(i));
  const entries = AXES.flatMap((i) =>
    AXES.map((j) => {
      if (i === j)
        return constant(1).sub(
          v[(i + 1) % 3]
            .square()
            .add(v[(i + 2) % 3].square())
            .mul(2),
        );
      return v[i]
        .mul(v[j])
        .add(a.mul(v[3 - i - j]).mul(j === (i + 1) % 3 ? -1 : 1))
        .mul(2);
    }),
  );
  return concatenate(...entries).mul(scale);
}

export interface RotationProduct {
  readonly table: SparseTable;
  /** From the four components of the quaternion and the scale, of one shape, to `[entries, ...shape]`. */
  entries(who: string, quaternion: readonly tf.Tensor[], scale: tf.Tensor): tf.Tensor;
}

/** @param scalars 1 if the vector follows a scalar part, which becomes that of the quaternion product. */
function rotationProduct(scalars: 0 | 1): RotationProduct {
  const turned = AXES.flatMap((i) =>
    AXES.map((j) => ({ left: scalars + j, right: 3 * i + j, out: scalars + i, coefficient: 1 })),
  );
  const scalar = scalars
    ? [0, 1, 2, 3].map((i) => ({ left: i, right: 9 + i, out: 0, coefficient: i === 0 ? 1 : -1 }))
    : [];
  const compute = rowFunction({ quaternion: 4, scale: 1 }, (w, scale) =>
    concatenate(scaledRotation(w, scale), ...(scalars ? [w] : [])),
  );
  return {
    table: new SparseTable([3 + scalars, turned.length + scalar.length, 3 + scalars], [...turned, ...scalar]),
    entries(who, quaternion, scale) {
      const columns = tf.concat(
        quaternion.map((part) => tf.reshape(part, [-1, 1])),
        1,
      );
      return tf.transpose(compute(who, [columns, tf.reshape(scale, [-1, 1])])[0]);
    },
  };
}

export const VECTOR_ROTATION = rotationProduct(0);
export const QUATERNION_ROTATION = rotationProduct(1);
