/** Work whose tensors are too large to bind is done in pieces, on copies of some of their rows. */
import * as tf from '@tensorflow/tfjs';
import type { Shape } from '../operation.js';
import type { Gpu } from './gpu.js';
import { ALIGNMENT, bytesOf, padded } from './slabs.js';
import { addUp } from './tuned/sums.js';

/** How the work divides into independent units, such as blocks of rows. */
export interface Division {
  readonly units: number;
  /**
   * For each input and then each output: how many entries of its first axis belong to one unit. With 0, an input is
   * needed whole by every piece, and an output is the sum of the pieces'.
   */
  readonly perUnit: readonly number[];
}

/** Computes `count` units from `first` on. */
export type Piece = (
  inputs: readonly tf.TensorInfo[],
  shapes: readonly Shape[],
  first: number,
  count: number,
) => tf.TensorInfo[];

export function inPieces(
  gpu: Gpu,
  inputs: readonly tf.TensorInfo[],
  shapes: readonly Shape[],
  { units, perUnit }: Division,
  run: Piece,
): tf.TensorInfo[] {
  const all = [...inputs.map(({ shape }) => shape), ...shapes];
  const { bindingBytes } = gpu.limits;
  const totalOf = (list: readonly Shape[]): number => list.reduce((sum, shape) => sum + padded(bytesOf(shape)), 0);
  if (units <= 1 || totalOf(all) <= bindingBytes) return run(inputs, shapes, 0, units);

  const valuesPerUnit = all.map((shape, i) => (perUnit[i] * bytesOf(shape.slice(1))) / 4);
  const room =
    bindingBytes - totalOf(shapes.filter((_, i) => perUnit[inputs.length + i] === 0)) - ALIGNMENT * all.length;
  const step = Math.max(1, Math.floor(room / valuesPerUnit.reduce((sum, values) => sum + 4 * values, 0)));
  const results = shapes.map((shape) => gpu.allocate([shape])[0]);
  for (let first = 0; first < units; first += step) {
    const count = Math.min(step, units - first);
    const parts = all.map((shape, i) =>
      perUnit[i] === 0 ? shape : shape.with(0, Math.min(count * perUnit[i], shape[0] - first * perUnit[i])),
    );
    gpu.operate(() => {
      const copies = inputs.map((input, i) => {
        if (perUnit[i] === 0) return input;
        const [copy] = gpu.allocate([parts[i]]);
        gpu.copy(input, first * valuesPerUnit[i], copy, 0, bytesOf(parts[i]) / 4);
        return copy;
      });
      run(copies, parts.slice(inputs.length), first, count).forEach((output, n) => {
        const i = inputs.length + n;
        const value = perUnit[i] === 0 && first > 0 ? addUp(gpu, results[n], output) : output;
        gpu.copy(value, 0, results[n], first * valuesPerUnit[i], tf.util.sizeFromShape(output.shape));
      });
      return [];
    });
  }
  return results;
}

/** The same memory under another shape. */
export function viewAs({ dataId, dtype }: tf.TensorInfo, shape: Shape): tf.TensorInfo {
  return { dataId, dtype, shape: shape as number[] };
}
