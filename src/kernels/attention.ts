/**
 * Softmax attention on tiled tensors. Feature `d` of head `h` is at `d · heads + h` in the queries, and at
 * `d · keyHeads + h` in the keys and values. In the output, heads come before the channels of each value field.
 * A query that may attend to no key gives zero.
 */
import type * as tf from '@tensorflow/tfjs';
import { featureCount, tiledLike, type FieldSize } from './layout.js';
import { Operation, type Gradient } from './operation.js';
import { attentionGradientPortable, attentionPortable, maskGradientPortable } from './portable/attention.js';
import { isRecording } from './tape.js';

export interface AttentionSpec {
  readonly batch: number;
  /** The number of queries and of keys in each sample. */
  readonly queries: number;
  readonly keys: number;
  readonly heads: number;
  /** `heads`, or 1 if all heads share their keys and values. */
  readonly keyHeads: number;
  /** The fields of one head's values. */
  readonly values: readonly FieldSize[];
  readonly scale: number;
  /** Whether the int32 set ids of the queries and of the keys, each `[batch, items]`, follow the values. */
  readonly hasSets: boolean;
  /** Whether a mask follows: `[batch, heads, queries, keys]`, where any axis may be 1. It is added to the logits. */
  readonly hasMask: boolean;
}

export interface AttentionOperands<T> {
  readonly q: T;
  readonly k: T;
  readonly v: T;
  readonly queryIds?: T;
  readonly keyIds?: T;
  readonly mask?: T;
  /** What follows them. */
  readonly rest: T[];
}

export function attentionOperands<T>([q, k, v, ...rest]: T[], spec: AttentionSpec): AttentionOperands<T> {
  const [queryIds, keyIds] = spec.hasSets ? rest.splice(0, 2) : [];
  return { q, k, v, queryIds, keyIds, mask: spec.hasMask ? rest.shift() : undefined, rest };
}

/** For each feature of the values: its place in the output for the first head, and the distance to the next head's. */
export function outputPlaces({ values, heads }: AttentionSpec): number[] {
  const places: number[] = [];
  for (const { components, channels } of values) {
    const start = (places.length / 2) * heads;
    for (let n = 0; n < components * channels; n++)
      places.push(start + (n - (n % channels)) * heads + (n % channels), channels);
  }
  return places;
}

/** Along the samples, heads, queries and keys. That of an axis of length 1 is 0. */
export function maskStrides(mask: tf.TensorInfo | undefined): number[] {
  const shape = mask?.shape ?? [1, 1, 1, 1];
  return shape.map((length, axis) => (length === 1 ? 0 : shape.slice(axis + 1).reduce((a, b) => a * b, 1)));
}

/** The second output is for the tuned gradient alone: the largest logit and 1/Σexp of each query and head. */
export const attention: Operation<AttentionSpec> = new Operation({
  name: 'CliffordAttention',
  shapes: ([q], { heads, values }) => [tiledLike(q, heads * featureCount(values)), tiledLike(q, 2 * heads)],
  essentialInputs: 3,
  portable: (inputs, spec) => attentionPortable(attentionOperands(inputs, spec), spec),
  gradient: ({ cotangents: [dy], inputs, outputs, spec }): Gradient[] => {
    const operands = attentionOperands(inputs, spec);
    const isEmpty = dy.size === 0 || spec.keys === 0;
    // Stock operations on the tape are what gives attention its higher derivatives.
    const gradients: Gradient[] =
      isRecording() && !isEmpty
        ? attentionGradientPortable(operands, dy, spec)
        : attentionGradient.run([...inputs, dy, ...outputs], spec);
    if (spec.hasSets) gradients.push(undefined, undefined);
    if (spec.hasMask) gradients.push(isEmpty ? undefined : () => maskGradientPortable(operands, dy, spec));
    return gradients;
  },
  saves: 'inputs and outputs',
  isInternal: () => true,
});

/** From the inputs of attention, the cotangent and both outputs, to the gradients of the queries, keys and values. */
export const attentionGradient = new Operation<AttentionSpec>({
  name: 'CliffordAttentionGradient',
  shapes: (inputs: readonly tf.TensorInfo[]) => inputs.slice(0, 3).map((input) => input.shape),
  essentialInputs: 3,
  portable: (inputs, spec) => {
    const operands = attentionOperands(inputs, spec);
    return attentionGradientPortable(operands, operands.rest[0], spec);
  },
});
