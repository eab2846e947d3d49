import * as tf from '@tensorflow/tfjs';
import { formatShape } from '../ops/checks.js';

/** Assigns `weights` to the variables of the same keys, after checking that all of them fit. */
export function assignStateDict(
  who: string,
  variables: Readonly<Record<string, tf.Variable>>,
  weights: Readonly<Record<string, tf.Tensor>>,
): void {
  const keys = Object.keys(variables);
  const misfits = keys.flatMap((key) => {
    if (!Object.hasOwn(weights, key)) return [];
    const [given, wanted] = [weights[key], variables[key].shape];
    if (!(given instanceof tf.Tensor) || given.dtype !== 'float32') return [`${key} is no float32 tensor`];
    return tf.util.arraysEqual(given.shape, wanted)
      ? []
      : [`${key} is ${formatShape(given.shape)}, not ${formatShape(wanted)}`];
  });
  const faults = Object.entries({
    Missing: keys.filter((key) => !Object.hasOwn(weights, key)),
    Unknown: Object.keys(weights).filter((key) => !Object.hasOwn(variables, key)),
    'Of the wrong form': misfits,
  }).filter(([, list]) => list.length > 0);
  if (faults.length > 0) {
    const lines = faults.map(([kind, list]) => `${kind}: ${list.join('; ')}.`);
    throw new Error(
      `${who}: the weights do not fit. Use the options that they were trained with.\n${lines.join('\n')}`,
    );
  }
  // `weights` may hold these very variables. Assigning one to itself would free its data.
  tf.tidy(() => keys.map((key) => tf.clone(weights[key])).forEach((value, i) => variables[keys[i]].assign(value)));
}
