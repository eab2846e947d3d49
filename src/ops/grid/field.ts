/** Multivectors on a grid, as they travel inside a model. Some stock kernels fail above rank 4, so the rank is 3. */
import * as tf from '@tensorflow/tfjs';
import type { Shape } from '../../kernels/operation.js';
import { sparseMatrix, type SparseMatrix } from '../../kernels/sparse-matrix.js';
import { sparseRowsOfEach } from '../../kernels/sparse-rows.js';
import { OUTSIDE } from '../../kernels/stencil.js';
import { sizeOf } from '../broadcast.js';

export interface Field {
  /** `[batch, points, channels · components]` */
  readonly tensor: tf.Tensor;
  readonly grid: Shape;
  readonly channels: number;
  readonly components: number;
}

export const DATA_FORMATS = ['channelsLast', 'channelsFirst'] as const;
/**
 * `[batch, ...grid, channels, blades]` or `[batch, channels, ...grid, blades]`.
 *
 * @useDeclaredType
 */
export type DataFormat = (typeof DATA_FORMATS)[number];

export interface FieldShape<Length> {
  readonly batch: Length;
  readonly grid: readonly Length[];
  readonly channels: Length;
  readonly components: Length;
}

export function splitShape<Length>(shape: readonly Length[], format: DataFormat): FieldShape<Length> {
  const axis = format === 'channelsFirst' ? 1 : shape.length - 2;
  return {
    batch: shape[0],
    grid: shape.toSpliced(axis, 1).slice(1, -1),
    channels: shape[axis],
    components: shape[shape.length - 1],
  };
}

export function joinShape<Length>(
  { batch, grid, channels, components }: FieldShape<Length>,
  format: DataFormat,
): Length[] {
  return format === 'channelsFirst' ? [batch, channels, ...grid, components] : [batch, ...grid, channels, components];
}

/** Exchanges the middle axes of `[outer, first, second, rest]`. */
export function swapAxes(x: tf.Tensor, outer: number, first: number, second: number): tf.Tensor {
  if (x.size === 0 || first === 1 || second === 1) return x;
  return tf.transpose(tf.reshape(x, [outer, first, second, -1]), [0, 2, 1, 3]);
}

export function toField(x: tf.Tensor, format: DataFormat): Field {
  const { batch, grid, channels, components } = splitShape(x.shape, format);
  const ordered = format === 'channelsFirst' ? swapAxes(x, batch, channels, sizeOf(grid)) : x;
  return { tensor: tf.reshape(ordered, [batch, sizeOf(grid), channels * components]), grid, channels, components };
}

export function fromField(x: Field, format: DataFormat): tf.Tensor {
  const [batch] = x.tensor.shape;
  const ordered = format === 'channelsFirst' ? swapAxes(x.tensor, batch, sizeOf(x.grid), x.channels) : x.tensor;
  return tf.reshape(ordered, joinShape({ ...x, batch }, format));
}

export function rowsOf({ tensor, grid }: Field): number {
  return tensor.shape[0] * sizeOf(grid);
}

export function addFields(x: Field, y: Field): Field {
  return { ...x, tensor: tf.add(x.tensor, y.tensor) };
}

export function concatenateFields(x: Field, y: Field): Field {
  return { ...x, tensor: tf.concat([x.tensor, y.tensor], 2), channels: x.channels + y.channels };
}

/** Every choice of one entry from each list, the last list changing fastest. */
export function combinations<T>(lists: readonly (readonly T[])[]): T[][] {
  return lists.reduce<T[][]>((chosen, list) => chosen.flatMap((start) => list.map((entry) => [...start, entry])), [[]]);
}

/** @param sources For each axis of the new grid, the place in the old one that each of its places copies, or `OUTSIDE`. */
export function resamplingMatrix(grid: Shape, sources: readonly (readonly number[])[]): SparseMatrix {
  const points = sources.reduce(
    (outer, places, axis) =>
      outer.flatMap((start) =>
        places.map((place) => (start === OUTSIDE || place === OUTSIDE ? OUTSIDE : start * grid[axis] + place)),
      ),
    [0],
  );
  const row = [...points.keys()].filter((point) => points[point] !== OUTSIDE);
  return sparseMatrix(points.length, sizeOf(grid), {
    row,
    column: row.map((point) => points[point]),
    weight: row.map(() => 1),
  });
}

export function resample(x: Field, matrix: SparseMatrix, grid: Shape): Field {
  return { ...x, tensor: sparseRowsOfEach.run([x.tensor], matrix)[0], grid };
}
