/**
 * Inside a model, tensors are **tiled**: `[blocks, features, width]`, where row `r` (one item of one sample) is lane
 * `r % width` of block `⌊r / width⌋`. SIMD lanes then run along rows, so every kernel is plain scalar code for one
 * row, whatever the algebra and the channel counts, and sparsity costs nothing to use.
 *
 * The feature axis is a sequence of fields, each `[components, channels]`: blades first, so that one blade of all
 * channels is one run. Lanes past the last row hold finite values that nobody reads, and their cotangents are zero.
 */
import * as tf from '@tensorflow/tfjs';

export interface FieldSize {
  readonly channels: number;
  readonly components: number;
}

export function featureCount(fields: readonly FieldSize[]): number {
  return fields.reduce((sum, { channels, components }) => sum + channels * components, 0);
}

/** The width that the current back end wants. The portable kernels do best with all rows in one block. */
export function tileWidth(rows: number): number {
  return (tf.backend() as { tileWidth?: number }).tileWidth ?? Math.max(rows, 1);
}

/** The shape of a tiled tensor with the same rows as `like`. */
export function tiledLike(like: tf.TensorInfo, features: number): number[] {
  return [like.shape[0], features, like.shape[2]];
}
