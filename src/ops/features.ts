/** Multivectors and their companion scalars as one tiled tensor, which is how they travel inside a model. */
import * as tf from '@tensorflow/tfjs';
import type { Algebra } from '../algebra/algebra.js';
import type { Operand } from '../kernels/formula/formula.js';
import { tileWidth, type FieldSize } from '../kernels/layout.js';
import type { Shape } from '../kernels/operation.js';
import { tile, untile, type TileSpec } from '../kernels/tiles.js';
import { broadcastTo, sizeOf } from './broadcast.js';

/** Numbers of channels. Either may be 0. */
export interface Channels {
  readonly mv: number;
  readonly scalars: number;
}

export interface Features extends Channels {
  readonly tensor: tf.Tensor;
}

/** Multivectors `[..., channels, blades]`, with scalars `[..., channels]` if there are any. */
export type Multivectors = {
  readonly multivectors: tf.Tensor;
  readonly scalars?: tf.Tensor;
};

export function fieldsOf(algebra: Algebra, { mv, scalars }: Channels): FieldSize[] {
  return [
    { components: algebra.bladeCount, channels: mv },
    { components: 1, channels: scalars },
  ];
}

/** Features as a formula sees them. Its channel axes are `[mv, scalars]`. */
export function featureOperand({ bladeCount }: Algebra): Operand {
  return {
    fields: [
      { size: bladeCount, axis: 0 },
      { size: 1, axis: 1 },
    ],
  };
}

/** Tiles tensors whose entries are in the order `[rows, channels, components]`. */
export function tileFields(tensors: readonly tf.Tensor[], rows: number, fields: readonly FieldSize[]): tf.Tensor {
  return tile.run(tensors, { rows, width: tileWidth(rows), fields, shapes: tensors.map(({ shape }) => shape) })[0];
}

/** @param leading The axes that make up the rows. Both tensors are broadcast to them. */
export function toFeatures(
  algebra: Algebra,
  { multivectors, scalars }: Partial<Multivectors>,
  leading: Shape,
): Features {
  const channels = { mv: multivectors?.shape.at(-2) ?? 0, scalars: scalars?.shape.at(-1) ?? 0 };
  const spec = tileSpec(algebra, channels, leading);
  const present = [channels.mv > 0 && multivectors, channels.scalars > 0 && scalars].filter(
    (x) => x instanceof tf.Tensor,
  );
  if (present.length === 0)
    return { ...channels, tensor: tf.zeros([Math.ceil(spec.rows / spec.width), 0, spec.width]) };
  const expanded = present.map((x, i) => broadcastTo(x, spec.shapes[i]));
  return { ...channels, tensor: tile.run(expanded, spec)[0] };
}

/** The multivectors if there are any, then the scalars if there are any. */
export function fromFeatures(algebra: Algebra, x: Features, leading: Shape): tf.Tensor[] {
  return x.mv + x.scalars === 0 ? [] : untile.run([x.tensor], tileSpec(algebra, x, leading));
}

/** Like `fromFeatures`, with an empty tensor for a kind that has no channels. */
export function toMultivectors(algebra: Algebra, x: Features, leading: Shape): Required<Multivectors> {
  const parts = fromFeatures(algebra, x, leading);
  // A reshape keeps an empty result on the tape, so that its gradient is zero and not an error.
  const empty = (shape: number[]): tf.Tensor => (x.tensor.size === 0 ? tf.reshape(x.tensor, shape) : tf.zeros(shape));
  return {
    multivectors: x.mv > 0 ? parts[0] : empty([...leading, 0, algebra.bladeCount]),
    scalars: x.scalars > 0 ? parts[parts.length - 1] : empty([...leading, 0]),
  };
}

function tileSpec(algebra: Algebra, channels: Channels, leading: Shape): TileSpec {
  const rows = sizeOf(leading);
  const shapes = [
    ...(channels.mv > 0 ? [[...leading, channels.mv, algebra.bladeCount]] : []),
    ...(channels.scalars > 0 ? [[...leading, channels.scalars]] : []),
  ];
  return {
    rows,
    width: tileWidth(rows),
    fields: fieldsOf(algebra, channels).filter((field) => field.channels > 0),
    shapes,
  };
}
