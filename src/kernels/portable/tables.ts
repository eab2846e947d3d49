/** Numbers that are the same in every call. They are operations so that a back end can keep them on its device. */
import * as tf from '@tensorflow/tfjs';
import { Operation, type Shape } from '../operation.js';

/** Never changed, and recognised by its identity: make it once. */
export interface Table<Values extends Int32Array | Float32Array> {
  readonly values: Values;
  readonly shape: Shape;
}

export type Indices = Table<Int32Array>;
export type Constants = Table<Float32Array>;

export const constantOperation = new Operation<Constants>({
  name: 'CliffordConstant',
  shapes: (_, { shape }) => [shape],
  portable: (_, { values }) => [tf.tensor1d(values.slice())],
});

export const lookUpOperation = new Operation<Indices>({
  name: 'CliffordLookUp',
  shapes: ([x], { shape }) => [[...shape, ...x.shape.slice(1)]],
  portable: ([x], { values }) => [tf.gather(x, tf.tensor1d(values, 'int32'))],
});

export function constant(table: Constants): tf.Tensor {
  return constantOperation.run([], table)[0];
}

/** `x[indices]` along the first axis, with the shape `[...indices.shape, ...x.shape.slice(1)]`. */
export function lookUp(x: tf.Tensor, indices: Indices): tf.Tensor {
  return lookUpOperation.run([x], indices)[0];
}

/** Unlike `tf.zeros`, it is made on the device, and nothing of its size is uploaded. */
export function zeros(shape: number[]): tf.Tensor {
  return tf.fill(shape, 0);
}
