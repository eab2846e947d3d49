import * as tf from '@tensorflow/tfjs';
import { largest } from './close.js';
import { sampler } from './random.js';

type Layer = tf.layers.Layer & { stateDict(): Record<string, tf.Variable> };

/** Builds a layer, and moves every weight by up to half its largest entry, those that start as constants included. */
export function shaken<L extends Layer>(layer: L, inputs: tf.Tensor[], seed = 0) {
  const random = sampler(seed + 500);
  layer.build(inputs.map(({ shape }) => shape));
  for (const weight of Object.values(layer.stateDict())) {
    tf.tidy(() => weight.assign(tf.add(weight, tf.mul(random(...weight.shape), (largest(weight) || 1) / 2))));
  }
  return layer;
}
