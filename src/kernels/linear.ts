import * as tf from '@tensorflow/tfjs';
import { tiledLike } from './layout.js';
import { transposePlan, type LinearPlan } from './linear-plan.js';
import { Operation } from './operation.js';
import { linearPortable, weightGradientPortable } from './portable/linear.js';

/** Takes the tiled inputs, then the weights, then optionally a residual that is added to the first output. */
export const linear: Operation<LinearPlan> = new Operation({
  name: 'CliffordLinear',
  shapes: ([x], plan) => plan.outputs.map((features) => tiledLike(x, features)),
  portable: linearPortable,
  gradient: ({ cotangents, inputs, spec: plan }): tf.Tensor[] => {
    const { xs, weights, residual } = splitOperands(inputs, plan);
    return [
      ...linear.run([...cotangents, ...weights], transposePlan(plan)),
      ...weightGradient.run([...xs, ...cotangents], plan),
      ...(residual ? [tf.clone(cotangents[0])] : []),
    ];
  },
  isInternal: () => true,
});

/** From the inputs of a plan and the cotangents of its outputs, to the gradients of its weights. */
export const weightGradient: Operation<LinearPlan> = new Operation({
  name: 'CliffordLinearWeightGradient',
  shapes: (_, plan) => [...plan.weights],
  portable: weightGradientPortable,
  gradient: ({ cotangents: weights, inputs, spec: plan }): tf.Tensor[] => [
    ...linear.run([...inputs.slice(plan.inputs.length), ...weights], transposePlan(plan)),
    ...linear.run([...inputs.slice(0, plan.inputs.length), ...weights], plan),
  ],
});

function splitOperands(
  operands: tf.Tensor[],
  { inputs, weights }: LinearPlan,
): { xs: tf.Tensor[]; weights: tf.Tensor[]; residual?: tf.Tensor } {
  const end = inputs.length + weights.length;
  return { xs: operands.slice(0, inputs.length), weights: operands.slice(inputs.length, end), residual: operands[end] };
}
