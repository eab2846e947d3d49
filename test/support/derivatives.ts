import * as tf from '@tensorflow/tfjs';
import { expect } from 'vitest';
import { sampler, type Sampler } from './random.js';

/** One number that depends on every entry of the outputs: their dot product with fixed random weights. */
export function probe(outputs: unknown) {
  const random = sampler(7);
  const terms = ([outputs].flat() as tf.Tensor[]).map((x) => tf.sum(tf.mul(x, random(...x.shape))));
  return tf.addN(terms) as tf.Scalar;
}

/** Compares the gradient of `f` at `x`, along a random direction, with a finite difference of fourth order. */
export function expectSlope(f: (x: tf.Tensor) => tf.Scalar, x: tf.Tensor, random: Sampler, step = 0.01) {
  const direction = random(...x.shape);
  const terms = tf.mul(tf.grad(f)(x), direction);
  const at = (steps: number) => tf.tidy(() => f(tf.add(x, tf.mul(direction, steps * step))).dataSync()[0]);
  expectDifference(at, step, terms);
}

/** The same along a random direction among the values of `variables`. */
export function expectWeightSlope(f: () => tf.Scalar, variables: tf.Variable[], random: Sampler, step = 0.004) {
  const [origin, directions] = [variables.map((x) => x.clone()), variables.map((x) => random(...x.shape))];
  const terms = tf.concat(gradientsOf(f, variables).map((gradient, i) => gradient.mul(directions[i]).flatten()));
  const at = (steps: number) =>
    tf.tidy(() => {
      variables.forEach((x, i) => x.assign(tf.add(origin[i], tf.mul(directions[i], steps * step))));
      return f().dataSync()[0];
    });
  expectDifference(at, step, terms);
}

export function gradientsOf(f: () => tf.Scalar, variables: tf.Variable[]) {
  const { grads } = tf.variableGrads(f, variables);
  return variables.map((variable) => grads[variable.name] ?? tf.zerosLike(variable));
}

/** The gradient of `probe(f(inputs))` with respect to every input. */
export function inputGradients(f: (inputs: tf.Tensor[]) => unknown, inputs: tf.Tensor[]) {
  return tf.grads((...xs) => probe(f(xs)))(inputs);
}

/** @param terms The products of the gradient's entries with those of the direction. */
function expectDifference(at: (steps: number) => number, step: number, terms: tf.Tensor) {
  const difference = (8 * (at(1) - at(-1)) - (at(2) - at(-2))) / (12 * step);
  const scale = tf.norm(terms).dataSync()[0];
  expect(Math.abs(tf.sum(terms).dataSync()[0] - difference) / scale).toBeLessThan(0.01);
}
