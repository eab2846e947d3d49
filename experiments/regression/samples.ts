import * as tf from '@tensorflow/tfjs';
import { elementCount } from '../../src/io/stored-array.js';
import type { Batch, Dataset } from '../task.js';

/** The shape of one sample of each named array. */
export type Shapes = Readonly<Record<string, readonly number[]>>;
/** Named arrays, row-major, with the samples on the first axis. */
export type Columns = Readonly<Record<string, Float32Array>>;

/** A split that is held in memory. The column `targets` is what a model predicts from the others. */
export class Samples implements Dataset {
  readonly size: number;

  constructor(
    readonly shapes: Shapes,
    readonly columns: Columns,
  ) {
    this.size = columns.targets.length / elementCount(shapes.targets);
  }

  batch(indices: readonly number[]): Batch {
    if (indices.length === 0) throw new Error('A batch has no rows. Ask for at least one sample.');
    const tensors = Object.entries(this.shapes).map(([name, shape]): [string, tf.Tensor] => {
      const width = elementCount(shape);
      const rows = new Float32Array(indices.length * width);
      indices.forEach((at, row) => rows.set(this.columns[name].subarray(at * width, (at + 1) * width), row * width));
      return [name, tf.tensor(rows, [indices.length, ...shape])];
    });
    return Object.fromEntries(tensors);
  }
}
