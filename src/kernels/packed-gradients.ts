/**
 * TensorFlow.js spends about ten microseconds on the gradient of each weight, which adds up to a tenth of a small step.
 * So while our optimizer takes a gradient, an operation may leave its weights off the tape and hand over their
 * gradients in one tensor.
 */
import * as tf from '@tensorflow/tfjs';
import { gradientDepth, release } from './tape.js';

/** A gradient that starts at `offset` among the values of `tensor`. */
export interface Part {
  readonly tensor: tf.Tensor;
  readonly offset: number;
}

export interface Collector {
  readonly variables: ReadonlySet<tf.Tensor>;
  /** An operation that takes this scalar as an input is differentiated. */
  readonly handle: tf.Tensor;
  /** Takes over `tensor`, which holds the gradients of `variables`, one after the other. */
  deliver(variables: readonly tf.Tensor[], tensor: tf.Tensor): void;
}

let active: Collector | undefined;

/** There is none inside a nested gradient, which may want the weights too. */
export function activeCollector(): Collector | undefined {
  return gradientDepth() === 1 ? active : undefined;
}

interface Pack {
  readonly owners: readonly tf.Tensor[];
  readonly tensors: tf.Tensor[];
}

/** The loss, and the gradient of each variable that it depends on. Call it inside `tf.tidy`, and not on a tape. */
export function packedGradients(
  loss: () => tf.Scalar,
  variables: readonly tf.Variable[],
): { value: tf.Tensor; parts: (Part | undefined)[] } {
  const packs: Pack[] = [];
  const collector: Collector = {
    variables: new Set(variables),
    handle: tf.scalar(0),
    deliver(owners, tensor) {
      const isAlike = (pack: Pack): boolean =>
        pack.owners.length === owners.length && owners.every((owner, i) => owner === pack.owners[i]);
      const pack = packs.find(isAlike) ?? packs[packs.push({ owners, tensors: [] }) - 1];
      pack.tensors.push(tf.keep(tensor));
    },
  };
  const forward = (): tf.Scalar => {
    active = collector;
    try {
      return loss();
    } finally {
      active = undefined;
    }
  };
  try {
    const { value, grads } = tf.engine().gradients(forward, [collector.handle, ...variables], undefined, true);
    const parts = new Map<tf.Tensor, Part>();
    const add = (owner: tf.Tensor, part: Part): void => {
      const earlier = parts.get(owner);
      parts.set(owner, earlier ? { tensor: tf.add(unpack(earlier, owner), unpack(part, owner)), offset: 0 } : part);
    };
    for (const { owners, tensors } of packs) {
      const tensor = tensors.reduce((sum, term) => tf.add(sum, term));
      let end = 0;
      for (const owner of owners) add(owner, { tensor, offset: (end += owner.size) - owner.size });
    }
    variables.forEach((variable, i) => grads[i + 1] && add(variable, { tensor: grads[i + 1], offset: 0 }));
    return { value, parts: variables.map((variable) => parts.get(variable)) };
  } finally {
    for (const { tensors } of packs) tensors.forEach(release);
  }
}

function unpack({ tensor, offset }: Part, { size, shape }: tf.Tensor): tf.Tensor {
  return tf.reshape(tf.slice(tf.reshape(tensor, [-1]), offset, size), shape);
}
