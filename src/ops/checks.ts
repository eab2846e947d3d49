/** Checks of what users pass in. Each error says who complains, what it got and what to do. */
import * as tf from '@tensorflow/tfjs';
import { Algebra } from '../algebra/algebra.js';

export function formatShape(shape: readonly (number | null)[]): string {
  return `[${shape.map(String).join(',')}]`;
}

export function checkAlgebra(who: string, algebra: Algebra): void {
  if (!(algebra instanceof Algebra)) {
    throw new Error(`${who}: the first argument must be an Algebra, such as PGA or new Algebra([1, 1, 1]).`);
  }
}

export function checkTensor(who: string, name: string, x: tf.Tensor): void {
  if (!(x instanceof tf.Tensor)) throw new Error(`${who}: ${name} must be a tensor. Make one with tf.tensor().`);
  if (x.dtype !== 'float32') {
    throw new Error(`${who}: ${name} is ${x.dtype}, but must be float32. Convert it with tf.cast(${name}, 'float32').`);
  }
}

export function checkLastAxis(who: string, name: string, x: tf.Tensor, size: number): void {
  checkTensor(who, name, x);
  if (x.shape.at(-1) !== size) {
    throw new Error(`${who}: ${name} has shape ${formatShape(x.shape)}. Give it a last axis of length ${size}.`);
  }
}

export function checkBlades(who: string, name: string, shape: readonly (number | null)[], algebra: Algebra): void {
  if (shape.at(-1) !== algebra.bladeCount) {
    throw new Error(
      `${who}: the last axis of ${name} has ${shape.at(-1) ?? 'no'} entries, but ${algebra.toString()} has ` +
        `${algebra.bladeCount} blades.\nGot shape ${formatShape(shape)}. ` +
        'Embed the input first, for example with embedPoint().',
    );
  }
}

/** Checks the algebra, and that each named tensor holds its multivectors. */
export function checkMultivectors(who: string, algebra: Algebra, tensors: Record<string, tf.Tensor>): void {
  checkAlgebra(who, algebra);
  for (const [name, x] of Object.entries(tensors)) {
    checkTensor(who, name, x);
    checkBlades(who, name, x.shape, algebra);
  }
}

export function checkChannelAxis(who: string, name: string, shape: readonly (number | null)[]): void {
  if (shape.length < 2) {
    throw new Error(
      `${who}: ${name} has shape ${formatShape(shape)}, but must be [..., channels, blades]. ` +
        'Add a channel axis with expandDims(-2).',
    );
  }
}

/** Turns a negative axis into a positive one. The last axis is never a valid choice. */
export function leadingAxis(who: string, name: string, axis: number, shape: readonly number[]): number {
  const positive = axis < 0 ? axis + shape.length : axis;
  if (positive < 0 || positive >= shape.length - 1) {
    throw new Error(`${who}: ${name} is ${axis}. Choose an axis of ${formatShape(shape)} other than the last.`);
  }
  return positive;
}
