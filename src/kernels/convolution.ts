import * as tf from '@tensorflow/tfjs';
import { Operation, type Gradient } from './operation.js';
import { convolutionPortable, filterGradientPortable } from './portable/convolution.js';
import { adjointStencil, countOf, type Stencil } from './stencil.js';

export interface ConvolutionSpec {
  readonly stencil: Stencil;
  readonly groups: number;
  /** Maps from the stencil's output to its input, with the last two axes of the filter exchanged. */
  readonly adjoint: boolean;
}

/** The convolution as it is carried out, with the strides at which it reads the filter. */
export function orient({ stencil, groups, adjoint }: ConvolutionSpec, filter: tf.TensorInfo): Oriented {
  const [, , rows, columns] = filter.shape;
  const strides = { tapStride: groups * rows * columns, groupStride: rows * columns };
  return adjoint
    ? { stencil: adjointStencil(stencil), inputs: columns, outputs: rows, ...strides, inStride: 1, outStride: columns }
    : { stencil, inputs: rows, outputs: columns, ...strides, inStride: columns, outStride: 1 };
}

export interface Oriented extends Readonly<Record<`${'tap' | 'group' | 'in' | 'out'}Stride`, number>> {
  readonly stencil: Stencil;
  /** The features of one group. */
  readonly inputs: number;
  readonly outputs: number;
}

/**
 * A real convolution of `[batch, points, groups · inputs]` with a filter `[taps, groups, inputs, outputs]`. A third
 * operand is a bias, with one entry for each feature of the result.
 */
export const convolution: Operation<ConvolutionSpec> = new Operation({
  name: 'CliffordConvolution',
  shapes: ([x, filter], spec) => {
    const { stencil, outputs } = orient(spec, filter);
    return [[x.shape[0], countOf(stencil, 'to'), spec.groups * outputs]];
  },
  portable: (operands, spec) => convolutionPortable(operands, spec, orient(spec, operands[1])),
  gradient: ({ cotangents: [dy], inputs: [x, filter, bias], spec }): Gradient[] => [
    () => convolution.run([dy, filter], { ...spec, adjoint: !spec.adjoint })[0],
    () => filterGradient.run(spec.adjoint ? [dy, x] : [x, dy], { ...spec, adjoint: false })[0],
    ...(bias ? [() => tf.reshape(tf.sum(dy, [0, 1]), bias.shape)] : []),
  ],
});

/** From the input of a convolution and the cotangent of its output, to the gradient of its filter. */
export const filterGradient: Operation<ConvolutionSpec> = new Operation({
  name: 'CliffordFilterGradient',
  shapes: ([x, dy], { stencil, groups }) => [
    [countOf(stencil, 'taps'), groups, x.shape[2] / groups, dy.shape[2] / groups],
  ],
  portable: filterGradientPortable,
  gradient: ({ cotangents: [filter], inputs: [x, dy], spec }): Gradient[] => [
    () => convolution.run([dy, filter], { ...spec, adjoint: true })[0],
    () => convolution.run([x, filter], spec)[0],
  ],
});
