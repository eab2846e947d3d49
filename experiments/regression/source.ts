import type { Random } from '../random.js';
import { TRAINING_SPLIT, VALIDATION_SPLIT } from '../task.js';
import type { Columns, Shapes } from './samples.js';

export const TEST_SPLIT = 'test';
export const SPLITS = [TRAINING_SPLIT, VALIDATION_SPLIT, TEST_SPLIT];

/** The data of a regression task: how a sample is drawn, and how a split is stored as one `.npy` file an array. */
export interface Source {
  /** The task's name. */
  readonly name: string;
  /** The subfolder that holds the files. */
  readonly folder: string;
  readonly fileOf: (array: string, split: string) => string;
  /** The arrays in the files. */
  readonly stored: Shapes;
  /** Their type in the reference's files. */
  readonly dtype: 'F32' | 'F64';
  /** The usual size of the validation and the test split. */
  readonly testSamples: number;
  /** One sample of each stored array. */
  readonly draw: (random: Random) => Readonly<Record<string, ArrayLike<number>>>;
  /** The arrays in a batch. */
  readonly shapes: Shapes;
  /** From the stored arrays of a split to those that its batches are cut from. */
  readonly arrange: (stored: Columns) => Columns;
}

interface FunctionOfPoints {
  readonly name: string;
  readonly folder: string;
  readonly inputShape: readonly number[];
  readonly targetShape: readonly number[];
  readonly target: (input: Float32Array) => number;
}

/** Standard normal inputs, each with one number as its target. That number is exact for the input as stored. */
export function normalPoints({ name, folder, inputShape, targetShape, target }: FunctionOfPoints): Source {
  const length = inputShape.reduce((product, size) => product * size);
  return {
    name,
    folder,
    fileOf: (array, split) => `${folder}_${split}_${array}.npy`,
    stored: { input: inputShape, target: targetShape },
    dtype: 'F32',
    testSamples: 16_384,
    draw(random) {
      const input = new Float32Array(length).map(() => random.normal());
      return { input, target: [target(input)] };
    },
    shapes: { points: inputShape, targets: targetShape },
    arrange: (stored) => ({ points: stored.input, targets: stored.target }),
  };
}
