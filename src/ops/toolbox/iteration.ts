import type * as tf from '@tensorflow/tfjs';
import type { Algebra } from '../../algebra/algebra.js';
import { memoize } from '../../algebra/memoize.js';
import { MOST_UNROLLED_TERMS } from '../../kernels/formula/code.js';
import { setting, type Value } from '../../kernels/formula/value.js';
import { rowFunction } from '../row-function.js';

/** Takes one step for each of the `parameters`, and returns the last state. It frees the states between. */
export type Iteration = (state: tf.Tensor, fixed: tf.Tensor, parameters: readonly number[]) => tf.Tensor;

export interface Step {
  /** The number of geometric products in a step. */
  readonly products: number;
  /** The length of the last axis of `fixed`. */
  readonly fixedSize: number;
  /** The next multivector, from the last one, a value that all steps share, and a number of this step's own. */
  readonly next: (state: Value, fixed: Value, parameter: Value) => Value;
}

/**
 * Repeats a step on a multivector. One kernel runs several times, since a formula of all steps would compile too slowly.
 * In a small algebra, it takes several steps at once.
 */
export function iteration(algebra: Algebra, { products, fixedSize, next }: Step): Iteration {
  const most = Math.max(1, Math.floor(MOST_UNROLLED_TERMS / (products * algebra.cayley.terms.length)));
  const kernel = memoize((_: Algebra, steps: number) =>
    rowFunction({ state: algebra.bladeCount, fixed: fixedSize }, (state, fixed) => {
      for (let step = 0; step < steps; step++) state = next(state, fixed, setting(step));
      return state;
    }),
  );
  return (start, fixed, parameters) => {
    let steps = Math.min(most, parameters.length);
    while (parameters.length % steps !== 0) steps--;
    let state = start;
    for (let first = 0; first < parameters.length; first += steps) {
      const previous = state;
      [state] = kernel(algebra, steps)('iteration', [previous, fixed], parameters.slice(first, first + steps));
      if (previous !== start) previous.dispose();
    }
    return state;
  };
}
