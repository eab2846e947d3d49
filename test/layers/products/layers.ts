import * as tf from '@tensorflow/tfjs';
import * as ga from '../../../src/index.js';
import type { Sampler } from '../../support/random.js';

export type ProductLayer = ga.GeometricProductDense;

/** Each layer with weights, as a function of its options. All take `[..., length, channels, blades]`. */
export const LAYERS = Object.entries({
  GeometricProductDense: { units: 3 },
  SandwichProductDense: { units: 3 },
  GeometricProductElementwise: {},
  SandwichProductElementwise: {},
  GeometricProductConv1d: { filters: 3, kernelSize: 2, strides: 2, dilationRate: 2, padding: 'same' },
}).map(([name, sizes]) => [name, (options: object = {}) => create(name, { seed: 1, ...sizes, ...options })] as const);

export function create(name: string, options: object) {
  return new (ga as unknown as Record<string, new (options: object) => ProductLayer>)[name](options);
}

export const apply = (layer: tf.layers.Layer, x: tf.Tensor) => layer.apply(x) as tf.Tensor;

/** Builds the layer for `x`, and draws all its weights anew. */
export function randomize(layer: ProductLayer, x: tf.Tensor, random: Sampler) {
  layer.build(x.shape);
  for (const variable of Object.values(layer.stateDict())) variable.assign(random(...variable.shape));
  return layer.stateDict();
}
