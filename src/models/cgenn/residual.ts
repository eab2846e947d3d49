import * as tf from '@tensorflow/tfjs';
import type { Algebra } from '../../algebra/algebra.js';
import { unionOf } from '../../algebra/paths.js';
import type { Stage } from '../../layers/cgenn/stages.js';
import { widen, type Layout } from '../../ops/cgenn/graded.js';

/** From a state and its update to the next state: their sum, or without a residual connection the update alone. */
export function updateStage(algebra: Algebra, state: Layout, update: Layout, isResidual: boolean): Stage {
  if (!isResidual) return { layout: update, run: (_, next) => next };
  const grades = unionOf(state.grades, update.grades);
  return {
    layout: { ...state, grades },
    run: (x, change) => tf.add(widen(algebra, x, state, grades), widen(algebra, change, update, grades)),
  };
}
