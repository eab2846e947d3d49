import * as tf from '@tensorflow/tfjs';
import type { TileSpec } from '../tiles.js';
import { zeros } from './tables.js';

/** A tiled tensor as `[features, rows]`, without the lanes past `rows`. */
export function toMatrix(tiled: tf.Tensor, rows = tiled.shape[0] * (tiled.shape[2] ?? 1)): tf.Tensor {
  const [blocks, features, width] = tiled.shape;
  const matrix = tf.reshape(blocks === 1 ? tiled : tf.transpose(tiled, [1, 0, 2]), [features, blocks * width]);
  return rows === blocks * width ? matrix : tf.slice(matrix, [0, 0], [features, rows]);
}

/** `[features, rows]` as a tiled tensor. */
export function fromMatrix(matrix: tf.Tensor, width: number): tf.Tensor {
  const [features, rows] = matrix.shape;
  const blocks = Math.ceil(rows / width);
  const spare = blocks * width - rows;
  const padded = spare === 0 ? matrix : tf.concat([matrix, zeros([features, spare])], 1);
  if (blocks === 1) return tf.reshape(padded, [1, features, width]);
  return tf.transpose(tf.reshape(padded, [features, blocks, width]), [1, 0, 2]);
}

/** Takes a matrix apart into runs of rows. */
export function splitRows(matrix: tf.Tensor, counts: readonly number[]): tf.Tensor[] {
  return counts.length === 1 ? [matrix] : tf.split(matrix, [...counts], 0);
}

export function tilePortable(inputs: tf.Tensor[], { rows, width, fields }: TileSpec): tf.Tensor[] {
  const matrices = fields.map(({ channels, components }, i) =>
    tf.reshape(tf.transpose(tf.reshape(inputs[i], [rows, channels, components])), [components * channels, rows]),
  );
  return [fromMatrix(tf.concat(matrices), width)];
}

export function untilePortable([tiled]: tf.Tensor[], { rows, fields }: TileSpec): tf.Tensor[] {
  const parts = splitRows(
    toMatrix(tiled, rows),
    fields.map((field) => field.components * field.channels),
  );
  return fields.map(({ channels, components }, i) => tf.transpose(tf.reshape(parts[i], [components, channels, rows])));
}
