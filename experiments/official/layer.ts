import type * as tf from '@tensorflow/tfjs';
import { InputError } from '../input-error.js';
import type { Model, Task } from '../task.js';
import { TASKS } from '../tasks.js';

export const OFFICIAL_TASKS = TASKS.filter(({ official }) => official).map(({ name }) => name);

export function checkHasOfficial({ name, official }: Task): void {
  if (!official)
    throw new InputError(`No official model goes with ${name}. These have one: ${OFFICIAL_TASKS.join(', ')}.`);
}

/** The part of a model whose weights the official code has. */
export function layerOf({ net }: Model): tf.layers.Layer & Model['net'] {
  return (net.layer ?? net) as tf.layers.Layer & Model['net'];
}

/** Where the config of a file of weights lies, if it has one beside it. */
export function configBeside(weights: string): string {
  return `${weights.replace(/\.\w+$/, '')}.json`;
}
