import * as tf from '@tensorflow/tfjs';
import { z } from 'zod';
import type { Algebra } from '../algebra/algebra.js';
import { pointBlades } from '../algebra/points.js';
import { tiledLike } from '../kernels/layout.js';
import { meanWeight } from '../ops/bilinear.js';
import { broadcastTo, checkBroadcast, sizeOf } from '../ops/broadcast.js';
import { checkMultivectors } from '../ops/checks.js';
import { tileFields, type Features } from '../ops/features.js';
import { clearPadding, type Items } from '../ops/sets.js';

export interface JoinOptions {
  /**
   * What each join is multiplied by. `data`, the default, is the mean e123 component of the input, which keeps mirror
   * symmetry. `canonical` is 1, which tells left from right. A tensor of your own goes in `inputs` instead.
   */
  readonly joinReference?: 'data' | 'canonical';
}

export const joinReferenceOption = z
  .enum(['data', 'canonical'], 'Choose "data" or "canonical", or pass a tensor and name it in "inputs"')
  .optional();
export type JoinReference = JoinOptions['joinReference'];

/** The factor of the join for each row, tiled, if the algebra has a join. */
export function joinFactor(
  who: string,
  algebra: Algebra,
  reference: tf.Tensor | JoinReference,
  { x, items, leading }: { x: Features; items: Items; leading: number[] },
): tf.Tensor | undefined {
  const points = pointBlades(algebra);
  if (!points) {
    if (reference)
      throw new Error(`${who}: ${algebra.toString()} is not projective and has no join. Leave out joinReference.`);
    return undefined;
  }
  if (reference === 'canonical') return tf.ones(tiledLike(x.tensor, 1));
  if (!(reference instanceof tf.Tensor)) return meanWeight(algebra, x, items);

  checkMultivectors(who, algebra, { joinReference: reference });
  const channels = reference.shape.at(-2) ?? 1;
  checkBroadcast(
    who,
    'joinReference',
    reference.shape,
    [...leading, channels, algebra.bladeCount],
    '[batch, 1, 1, blades]',
  );
  const rows = tf.reshape(reference, [reference.size / algebra.bladeCount, algebra.bladeCount]);
  const weights = tf.reshape(tf.slice(rows, [0, points.weight], [-1, 1]), reference.shape.slice(0, -1));
  const tensor = tileFields([broadcastTo(weights, [...leading, channels])], sizeOf(leading), [
    { components: 1, channels },
  ]);
  return clearPadding(algebra, { tensor, mv: 0, scalars: channels }, items).tensor;
}

export function checkOneReference(who: string, input: tf.Shape | undefined, option: JoinReference): void {
  if (input && option) throw new Error(`${who}: joinReference is both an input and an option. Leave out one of them.`);
}
