import type * as tf from '@tensorflow/tfjs';
import { Operation, type Gradient } from './operation.js';
import { setSumPortable } from './portable/sets.js';

/** The rows of a tiled tensor, as `batch` sequences of `items` rows. */
export interface Sequences {
  readonly batch: number;
  readonly items: number;
  readonly width: number;
}

export interface SetSumSpec {
  readonly from: Sequences;
  readonly to: Sequences;
}

/**
 * Gives each row of `to` the sum of the rows of `from` that are in its set. It takes the tiled tensor, then optionally
 * the int32 set ids `[batch, items]` of both sides. Without them a sequence is one set. A negative id is in no set.
 */
export const setSum: Operation<SetSumSpec> = new Operation({
  name: 'CliffordSetSum',
  shapes: ([x], { to }) => [[Math.ceil((to.batch * to.items) / to.width), x.shape[1], to.width]],
  portable: setSumPortable,
  gradient: ({ cotangents, inputs, spec }): Gradient[] => {
    const ids: tf.Tensor[] = inputs.slice(1).reverse();
    return setSum.run([cotangents[0], ...ids], { from: spec.to, to: spec.from });
  },
});
