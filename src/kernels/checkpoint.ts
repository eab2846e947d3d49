import * as tf from '@tensorflow/tfjs';
import { Operation, type Gradient, type Shape } from './operation.js';
import { nestedGradients } from './tape.js';

export interface CheckpointSpec {
  /** It must give the same result each time, and read no tensors but its arguments and `variables`. */
  readonly compute: (inputs: tf.Tensor[]) => tf.Tensor;
  readonly variables: readonly tf.Tensor[];
  readonly shape: Shape;
}

const operation = new Operation<CheckpointSpec>({
  name: 'CliffordCheckpoint',
  shapes: (_, { shape }) => [shape],
  essentialInputs: 0,
  portable: (operands, { compute, variables }) => [compute(operands.slice(0, operands.length - variables.length))],
  gradient: ({ cotangents: [dy], inputs: operands, spec: { compute, variables } }): Gradient[] => {
    const inputs = operands.slice(0, operands.length - variables.length);
    const all = [...inputs, ...variables];
    const targets = all.filter((tensor) => tensor.dtype === 'float32');
    const gradients = nestedGradients(() => tf.sum(tf.mul(compute(inputs), dy)), targets);
    return all.map((tensor) => (tensor.dtype === 'float32' ? gradients.shift() : undefined));
  },
});

/** Runs `compute` and keeps none of its activations: the backward pass runs it again. */
export function checkpoint(inputs: readonly tf.Tensor[], spec: CheckpointSpec): tf.Tensor {
  return operation.run([...inputs, ...spec.variables], spec)[0];
}
