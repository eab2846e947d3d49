import * as tf from '@tensorflow/tfjs';
import type { Shape } from '../kernels/operation.js';
import { toAdditiveMask } from '../kernels/portable/attention.js';
import { withoutTape } from '../kernels/tape.js';
import { broadcastTo, checkBroadcast, sizeOf } from './broadcast.js';
import { formatShape } from './checks.js';

/** The axes of the logits. Without `heads`, they have no head axis. */
export interface LogitAxes {
  readonly batch: Shape;
  readonly heads?: number;
  readonly queries: number;
  readonly keys: number;
}

/** Checks a user's mask, and makes it what the attention kernel takes: additive, with four axes, any of which may be 1. */
export function prepareMask(who: string, mask: tf.Tensor, { batch, heads, queries, keys }: LogitAxes): tf.Tensor {
  if (!(mask instanceof tf.Tensor) || (mask.dtype !== 'bool' && mask.dtype !== 'float32')) {
    throw new Error(
      `${who}: a mask must be a bool tensor (true where attention is allowed) or a float32 one (added to the logits).`,
    );
  }
  const hasHeads = heads !== undefined;
  if (hasHeads && batch.length > 0 && mask.rank === 3 && mask.shape[0] !== 1) {
    throw new Error(
      `${who}: a mask of shape ${formatShape(mask.shape)} could be for each sample or for each head. ` +
        'Pass [batch, 1, queries, keys] or [1, heads, queries, keys].',
    );
  }
  const target = [...batch, ...(hasHeads ? [heads] : []), queries, keys];
  checkBroadcast(
    who,
    'the mask',
    mask.shape,
    target,
    hasHeads ? '[batch, heads, queries, keys]' : '[..., queries, keys]',
  );

  const additive =
    mask.dtype === 'bool' ? withoutTape(() => tf.tidy(() => toAdditiveMask(tf.reshape(mask, [mask.size])))) : mask;
  const shape = [...new Array<number>(target.length - mask.rank).fill(1), ...mask.shape];
  const [leading, trailing] = [shape.slice(0, batch.length), [...(hasHeads ? [] : [1]), ...shape.slice(batch.length)]];
  if (sizeOf(leading) === 1) return tf.reshape(additive, [1, ...trailing]);
  const repeated = broadcastTo(tf.reshape(additive, [...leading, ...trailing]), [...batch, ...trailing]);
  return tf.reshape(repeated, [sizeOf(batch), ...trailing]);
}
