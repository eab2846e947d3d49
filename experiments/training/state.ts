import type { Position } from '../batches.js';
import type { Arrays, Snapshot } from '../weights.js';

/** Sums over the steps since the last line of training metrics. */
export interface Tally {
  readonly steps: number;
  readonly loss: number;
  readonly gradientNorm: number;
}

/** All that training needs in order to go on as if it had never stopped. */
export interface TrainingState extends Snapshot {
  /** Of the next batch. */
  readonly position: Position;
  /** Empty before the first update. */
  readonly optimizer: Arrays;
  /** The moving average of the trainable weights, if there is one. */
  readonly average?: Arrays;
  /** The weights that the run keeps, with their validation loss. There are none until that has been finite. */
  readonly best?: Snapshot & { readonly loss: number };
  /** The step of the last validation. */
  readonly validatedAt?: number;
  readonly tally: Tally;
}

export const EMPTY_TALLY: Tally = { steps: 0, loss: 0, gradientNorm: 0 };

/** The state of a run that starts from given weights. */
export function startingFrom(weights: Arrays): TrainingState {
  return { step: 0, weights, position: { epoch: 0, batch: 0 }, optimizer: {}, tally: EMPTY_TALLY };
}

/** The weights to use if training ended here: the best, or before any validation the latest. */
export function keptWeights({ best, step, weights, average }: TrainingState): Snapshot {
  return best ?? { step, weights: { ...weights, ...average } };
}
