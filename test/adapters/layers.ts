import * as tf from '@tensorflow/tfjs';
import * as ga from '../../src/index.js';
import type { Config, Subject, Tensors } from './case.js';

type Layer = NonNullable<Subject['layer']>;
export type LayerClass = new (options: never) => Layer;

const algebras = new Map<string, ga.Algebra>();

/** One object for each metric, so that cases share their kernels. */
export function algebraOf({ metric }: Config) {
  const key = String(metric);
  if (!algebras.has(key)) algebras.set(key, new ga.Algebra(metric as number[]));
  return algebras.get(key) as ga.Algebra;
}

/** The output and the statistics after one call. The statistics are put back, since a case is run more than once. */
export function applyOnce(layer: Layer, inputs: tf.Tensor | tf.Tensor[], { training }: Config): Tensors {
  const statistics = Object.entries(layer.stateDict()).filter(([, { trainable }]) => !trainable);
  const before = statistics.map(([, variable]) => tf.clone(variable));
  const y = layer.apply(inputs, { training }) as tf.Tensor;
  const after = statistics.map(([key, variable]) => [key, tf.clone(variable)]);
  statistics.forEach(([, variable], i) => variable.assign(before[i]));
  return { y, ...Object.fromEntries(after) };
}
