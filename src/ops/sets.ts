/** Sequences that hold several sets of items, and padding. */
import * as tf from '@tensorflow/tfjs';
import type { Algebra } from '../algebra/algebra.js';
import { memoize } from '../algebra/memoize.js';
import { formula } from '../kernels/formula/formula.js';
import { ifGreater } from '../kernels/formula/value.js';
import { tileWidth } from '../kernels/layout.js';
import type { Shape } from '../kernels/operation.js';
import { rowwise } from '../kernels/rowwise.js';
import { setSum, type Sequences } from '../kernels/set-sum.js';
import { withoutTape } from '../kernels/tape.js';
import { checkBroadcast, sizeOf } from './broadcast.js';
import { featureOperand, tileFields, type Features } from './features.js';

export interface Items extends Sequences {
  /** int32 `[batch, items]`: equal numbers form a set, and negative ones are padding. By default a sequence is a set. */
  readonly ids?: tf.Tensor;
}

/** @param leading `[..., items]` */
export function itemsOf(who: string, leading: Shape, setIds?: tf.Tensor, name = 'setIds'): Items {
  const sequences = {
    batch: sizeOf(leading.slice(0, -1)),
    items: leading.at(-1) ?? 1,
    width: tileWidth(sizeOf(leading)),
  };
  if (setIds === undefined) return sequences;
  if (!(setIds instanceof tf.Tensor) || (setIds.dtype !== 'int32' && setIds.dtype !== 'float32')) {
    throw new Error(`${who}: ${name} must be a tensor of whole numbers, one for each item, with -1 for padding.`);
  }
  checkBroadcast(who, name, setIds.shape, leading, '[batch, items]');
  const flat = [sequences.batch, sequences.items];
  if (sizeOf(leading) === 0) return { ...sequences, ids: tf.zeros(flat, 'int32') };
  return {
    ...sequences,
    ids: withoutTape(() => tf.reshape(tf.broadcastTo(tf.cast(setIds, 'int32'), [...leading]), flat)),
  };
}

/** Gives each item of `to` the sum of the tiled `x` over the items of `from` in the same set. */
export function sumOverSets(x: tf.Tensor, from: Items, to: Items): tf.Tensor {
  const sequences = ({ batch, items, width }: Items): Sequences => ({ batch, items, width });
  return setSum.run(from.ids && to.ids ? [x, from.ids, to.ids] : [x], { from: sequences(from), to: sequences(to) })[0];
}

const paddingFormula = memoize((algebra: Algebra) =>
  formula([featureOperand(algebra), { fields: [{ size: 1 }], constant: true }], (fields, [id]) => [
    fields.map((field) => ifGreater(0, id, 0, field)),
  ]),
);

/** Sets padding to zero, whatever it held. */
export function clearPadding(algebra: Algebra, x: Features, { ids }: Items): Features {
  if (!ids) return x;
  const tiledIds = withoutTape(() => tileFields([tf.cast(ids, 'float32')], ids.size, [{ components: 1, channels: 1 }]));
  return {
    ...x,
    tensor: rowwise.run([x.tensor, tiledIds], { formula: paddingFormula(algebra), channels: [x.mv, x.scalars] })[0],
  };
}
