import * as tf from '@tensorflow/tfjs';
import type { Tensors } from '../tensor-file.js';
import type { Trial } from './workload.js';

/** A forward and a backward pass, without an optimizer. */
export function passes(results: () => Tensors): Trial {
  return {
    check: () => tf.tidy(results),
    // One value of each result proves that its kernel has finished. Copying all of them would outweigh the work.
    async step() {
      const ends = tf.tidy(() => Object.values(results()).map((result) => result.flatten().slice(result.size - 1)));
      await Promise.all(ends.map((end) => end.data()));
      tf.dispose(ends);
    },
  };
}
