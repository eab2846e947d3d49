import * as tf from '@tensorflow/tfjs';
import { checkpoint } from '../kernels/checkpoint.js';
import { isRecording } from '../kernels/tape.js';
import type { Features } from '../ops/features.js';
import { Random } from '../ops/random.js';
import type { Items } from '../ops/sets.js';
import type { Scope } from './scope.js';

/** What the parts of a layer know besides their input. */
export interface Context {
  readonly items: Items;
  /** From `prepareMask`. */
  readonly mask?: tf.Tensor;
  /** Tiled: the factor of the join. */
  readonly reference?: tf.Tensor;
  /** Further inputs of the queries and keys. */
  readonly additional?: Features;
  /** Given in training only. */
  readonly random?: Random;
}

/** A part of a layer: a function that holds its weights. `residual` is added to its result. */
export type Module = (x: Features, context: Context, residual?: Features) => Features;

/**
 * One of a long row of blocks that keep the shape of their input. It frees that input, and what it computes on the
 * way. With `checkpointed`, the backward pass computes the block again instead of reading stored activations.
 */
export function stackable(scope: Scope, block: Module, checkpointed: boolean): Module {
  return (x, context) => {
    const { items, additional, random } = context;
    let seed: number | undefined;
    const operands = [x.tensor, items.ids, context.mask, context.reference, additional?.tensor];
    const compute = (present: tf.Tensor[]): tf.Tensor => {
      const remaining = [...present];
      const [tensor, ids, mask, reference, extra] = operands.map((operand) => operand && remaining.shift());
      return block(
        { ...x, tensor: tensor as tf.Tensor },
        {
          items: { ...items, ids },
          mask,
          reference,
          additional: additional && extra && { ...additional, tensor: extra },
          random: random && new Random(() => (seed ??= random.integer())),
        },
      ).tensor;
    };
    const present = operands.filter((operand) => operand !== undefined);
    const tensor = tf.tidy(() => {
      if (!checkpointed || !isRecording()) return compute(present);
      return checkpoint(present, {
        compute,
        variables: scope.weights.map((weight) => weight.read()),
        shape: x.tensor.shape,
      });
    });
    x.tensor.dispose();
    return { ...x, tensor };
  };
}
