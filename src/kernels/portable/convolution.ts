/** One gather and one matrix product for each tap. The stock convolutions lack gradients, or have wrong ones. */
import * as tf from '@tensorflow/tfjs';
import { memoize } from '../../algebra/memoize.js';
import type { ConvolutionSpec, Oriented } from '../convolution.js';
import { countOf, stencilArguments, type Stencil } from '../stencil.js';
import { lookUp, zeros, type Indices } from './tables.js';

/** For each tap, the point that each output reads. The point after the last stands for zero. */
const sourcesByTap = memoize((stencil: Stencil): Indices[] => {
  const s = stencilArguments(stencil);
  return Array.from({ length: countOf(stencil, 'taps') }, (_, tap) => {
    const [t0, t1, t2] = [Math.floor(tap / s.taps2 / s.taps1), Math.floor(tap / s.taps2) % s.taps1, tap % s.taps2];
    const values = Int32Array.from({ length: s.outputPoints }, (_, point) => {
      const line = Math.floor(point / s.length2);
      const source =
        s.offsets0[Math.floor(line / s.length1) * s.taps0 + t0] +
        s.offsets1[(line % s.length1) * s.taps1 + t1] +
        s.offsets2[(point % s.length2) * s.taps2 + t2];
      return source < 0 ? s.inputPoints : source;
    });
    return { values, shape: [s.outputPoints] };
  });
});

/** `[points, batch, groups · features]` as `[groups, points · batch, features]`. */
function byGroup(x: tf.Tensor, groups: number): tf.Tensor {
  const features = (x.shape[2] ?? 0) / groups;
  return groups === 1 ? tf.reshape(x, [1, -1, features]) : swap(tf.reshape(x, [-1, groups, features]));
}

function swap(x: tf.Tensor): tf.Tensor {
  return tf.transpose(x, [1, 0, 2]);
}

/** For each tap, a function that gives what it reads, by group. */
function readers(x: tf.Tensor, stencil: Stencil, groups: number): (() => tf.Tensor)[] {
  const points = tf.concat([swap(x), zeros([1, x.shape[0], x.shape[2] ?? 0])]);
  return sourcesByTap(stencil).map((sources) => () => byGroup(lookUp(points, sources), groups));
}

export function convolutionPortable(
  [x, filter, bias]: tf.Tensor[],
  { groups, adjoint }: ConvolutionSpec,
  { stencil, outputs }: Oriented,
): tf.Tensor[] {
  const matrices = tf.unstack(filter);
  const total = readers(x, stencil, groups).reduce((sum, read, tap) => {
    const next = tf.tidy(() => tf.add(sum, tf.matMul(read(), matrices[tap], false, adjoint)));
    sum.dispose();
    return next;
  }, zeros([]));
  const y = swap(tf.reshape(swap(total), [-1, x.shape[0], groups * outputs]));
  return [bias ? tf.add(y, tf.reshape(bias, [-1])) : y];
}

export function filterGradientPortable([x, dy]: tf.Tensor[], { stencil, groups }: ConvolutionSpec): tf.Tensor[] {
  const cotangent = byGroup(swap(dy), groups);
  return [tf.concat(readers(x, stencil, groups).map((read) => tf.tidy(() => tf.matMul(read(), cotangent, true))))];
}
