/** The convolutions with free weights. They differ only in those weights, and in the product that applies them. */
import * as tf from '@tensorflow/tfjs';
import { matrixForm } from '../../algebra/matrix-form.js';
import { leftGradient, SparseTable } from '../../algebra/table.js';
import { sizeOf } from '../../ops/broadcast.js';
import { convolve, type Convolution } from '../../ops/grid/convolve.js';
import { QUATERNION_ROTATION, VECTOR_ROTATION } from '../../ops/grid/rotation.js';
import type { Window } from '../../ops/grid/window.js';
import type { Scope } from '../scope.js';
import type { FieldModule } from './grid-layer.js';

export interface ConvolutionSizes {
  readonly inputs: number;
  readonly outputs: number;
  readonly window: Window;
  readonly groups?: number;
  readonly bias: boolean;
}

export type ConvolutionMaker = (scope: Scope, sizes: ConvolutionSizes) => FieldModule;

interface Weights extends Pick<Convolution, 'table' | 'form'> {
  /** All components, one after the other. */
  readonly read: () => tf.Tensor;
  /** `[components, outputs]` */
  readonly readBias?: () => tf.Tensor;
}

/** @param weightsOf Takes the shape of one component of the weights, and how many of them each output sums over. */
function maker(
  weightsOf: (scope: Scope, shape: number[], fanIn: number, sizes: ConvolutionSizes) => Weights,
): ConvolutionMaker {
  return (scope, sizes) => {
    const { inputs, outputs, window, groups = 1 } = sizes;
    const [channels, taps] = [
      window.transposed ? [inputs, outputs / groups] : [outputs, inputs / groups],
      window.axes.map((axis) => axis.taps),
    ];
    const { read, readBias, ...product } = weightsOf(scope, [...channels, ...taps], channels[1] * sizeOf(taps), sizes);
    return (x) => {
      const weights = tf.reshape(read(), [product.table.shape[1], ...channels, sizeOf(taps)]);
      const bias = readBias && tf.transpose(tf.reshape(readBias(), [-1, outputs]));
      return convolve(scope.who, x, { ...product, window, groups }, weights, bias);
    };
  };
}

/** Weights `key.0`, `key.1`, … */
function numbered(scope: Scope, key: string, count: number, shape: number[], fanIn: number): () => tf.Tensor[] {
  const parts = Array.from({ length: count }, (_, i) => scope.uniform(`${key}.${i}`, shape, 1 / Math.sqrt(fanIn)));
  return () => parts.map((part) => tf.reshape(part.read(), [-1]));
}

function single(scope: Scope, key: string, shape: number[], fanIn: number): () => tf.Tensor {
  const weight = scope.uniform(key, shape, 1 / Math.sqrt(fanIn));
  return () => weight.read();
}

export const cliffordConvolution = maker((scope, shape, fanIn, { bias, outputs }) => {
  const { bladeCount, cayley } = scope.algebra;
  const blades = numbered(scope, 'weight', bladeCount, shape, fanIn * bladeCount);
  const readBias = bias ? single(scope, 'bias', [bladeCount, outputs], fanIn * bladeCount) : undefined;
  return { table: cayley, form: matrixForm(scope.algebra), read: () => tf.concat(blades()), readBias };
});

export const rotationConvolution = maker((scope, shape, fanIn, { bias, outputs }) => {
  const [quaternion, scale] = [
    numbered(scope, 'weight', 4, shape, 4 * fanIn),
    single(scope, 'scale_param', shape, fanIn),
  ];
  const readBias = bias ? single(scope, 'bias', [4, outputs], 4 * fanIn) : undefined;
  return {
    table: QUATERNION_ROTATION.table,
    read: () => QUATERNION_ROTATION.entries(scope.who, quaternion(), scale()),
    readBias,
  };
});

/** The transposed form is the adjoint, so it rotates the other way. */
export const g3Convolution = maker((scope, shape, fanIn, { bias, outputs, window }) => {
  const [quaternion, scale] = [numbered(scope, 'weights', 4, shape, fanIn), single(scope, 'scale_param', shape, fanIn)];
  const offsets = bias ? numbered(scope, 'bias', 3, [outputs], fanIn) : undefined;
  return {
    table: window.transposed ? leftGradient(VECTOR_ROTATION.table) : VECTOR_ROTATION.table,
    read: () => VECTOR_ROTATION.entries(scope.who, quaternion(), scale()),
    readBias: offsets && (() => tf.concat(offsets())),
  };
});

const REAL_PRODUCT = SparseTable.fromDense([[[1]]]);

export const realConvolution = maker((scope, shape, fanIn, { bias, outputs }) => ({
  table: REAL_PRODUCT,
  read: single(scope, 'weight', shape, fanIn),
  readBias: bias ? single(scope, 'bias', [outputs], fanIn) : undefined,
}));

/** The Clifford convolution, or with `rotation` the one that rotates. */
export function cliffordMaker(
  who: string,
  { metric, isDiagonal }: Scope['algebra'],
  rotation: boolean,
): ConvolutionMaker {
  if (!rotation) return cliffordConvolution;
  if (isDiagonal && metric.join() === '-1,-1') return rotationConvolution;
  throw new Error(`${who}: rotation needs the quaternions. Pass the algebra [-1, -1], not [${metric.join(', ')}].`);
}
