import * as tf from '@tensorflow/tfjs';
import type { Tensors } from './case.js';

/** A case's masks always broadcast from the right. Spelling out every axis of the logits says so. */
export function withLogitAxes(mask: tf.Tensor | undefined, rank: number) {
  if (!mask || mask.rank <= 2 || mask.rank >= rank) return mask;
  return tf.reshape(mask, [...new Array(rank - mask.rank).fill(1), ...mask.shape]);
}

/** @param rank The number of axes of the logits. */
export function visibilityOf(inputs: Tensors, rank: number) {
  const lengths = inputs.sequence_lengths?.arraySync() as number[] | undefined;
  const ids = lengths?.flatMap((length, id) => new Array(length).fill(id));
  return {
    mask: withLogitAxes(inputs.attention_mask ?? inputs.attn_mask, rank),
    setIds: ids && tf.tensor1d(ids, 'int32'),
  };
}
