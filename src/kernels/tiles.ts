import type * as tf from '@tensorflow/tfjs';
import { featureCount, type FieldSize } from './layout.js';
import { Operation, type Shape } from './operation.js';
import { tilePortable, untilePortable } from './portable/tiles.js';

export interface TileSpec {
  readonly rows: number;
  readonly width: number;
  readonly fields: readonly FieldSize[];
  /** The shape of each field's ordinary tensor, whose entries are in the order `[rows, channels, components]`. */
  readonly shapes: readonly Shape[];
}

/** Ordinary tensors, one for each field, to one tiled tensor. */
export const tile: Operation<TileSpec> = new Operation({
  name: 'CliffordTile',
  shapes: (_, { rows, width, fields }) => [[Math.ceil(rows / width), featureCount(fields), width]],
  portable: tilePortable,
  gradient: ({ cotangents, spec }): tf.Tensor[] => untile.run(cotangents, spec),
  saves: 'nothing',
  isInternal: () => true,
});

/** One tiled tensor to an ordinary tensor for each field. */
export const untile: Operation<TileSpec> = new Operation({
  name: 'CliffordUntile',
  shapes: (_, { shapes }) => [...shapes],
  portable: untilePortable,
  gradient: ({ cotangents, spec }): tf.Tensor[] => tile.run(cotangents, spec),
  saves: 'nothing',
});
