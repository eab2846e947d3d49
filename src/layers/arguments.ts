import * as tf from '@tensorflow/tfjs';

/**
 * Checks what `apply` is given. TensorFlow.js would drop a keyword argument without a word, and a mask with it.
 *
 * @param isInModel A running `tf.model` hands the mask of a stock layer to all layers after it, which is no mistake
 */
export function checkArguments(who: string, inputs: unknown[], keywords: object, isInModel: boolean): void {
  if (inputs.length === 0 || !inputs.every((x) => x instanceof tf.Tensor || x instanceof tf.SymbolicTensor)) {
    throw new Error(`${who}: the inputs must be tensors, alone or in an array. Make one with tf.tensor().`);
  }
  const allowed = isInModel && inputs[0] instanceof tf.Tensor ? ['training', 'mask'] : ['training'];
  for (const [key, value] of Object.entries(keywords)) {
    if (allowed.includes(key) || value === undefined || value === null) continue;
    throw new Error(
      `${who}: unknown keyword argument "${key}". The only one is "training". ` +
        'Pass masks, sets and references among the tensors, and name them in the option "inputs".',
    );
  }
}
