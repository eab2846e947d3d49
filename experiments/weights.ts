import * as tf from '@tensorflow/tfjs';
import { toFloat32, type StoredArray } from '../src/io/stored-array.js';
import { DamageError, seal, unseal, type SealedFormat } from './run/sealed-file.js';
import type { Network } from './task.js';

const FORMAT: SealedFormat = { format: 'tfjs-clifford-weights', version: 1, noun: 'weights file' };

export type Arrays = Readonly<Record<string, StoredArray>>;

/** A network's weights after `step` updates. They are a copy, which further training does not change. */
export interface Snapshot {
  readonly step: number;
  readonly weights: Arrays;
}

export async function copyToArrays(tensors: Readonly<Record<string, tf.Tensor>>): Promise<Arrays> {
  const copies = Object.entries(tensors).map(async ([name, tensor]): Promise<[string, StoredArray]> => {
    // `data()` may hand out the back end's own storage, which the optimizer updates in place.
    const data = new Float32Array(await tensor.data());
    return [name, { dtype: 'F32', shape: [...tensor.shape], data }];
  });
  return Object.fromEntries(await Promise.all(copies));
}

export function copyToTensor(array: StoredArray): tf.Tensor {
  return tf.tensor(toFloat32(array).slice(), array.shape);
}

export async function takeSnapshot(net: Network, step: number): Promise<Snapshot> {
  return { step, weights: await copyToArrays(net.stateDict()) };
}

export function restoreSnapshot(net: Network, { weights }: Pick<Snapshot, 'weights'>): void {
  tf.tidy(() => {
    net.loadStateDict(Object.fromEntries(Object.entries(weights).map(([name, array]) => [name, copyToTensor(array)])));
  });
}

export function encodeSnapshot({ step, weights }: Snapshot): Uint8Array {
  return seal(FORMAT, weights, { step: `${step}` });
}

export function decodeSnapshot(bytes: Uint8Array): Snapshot {
  const { tensors: weights, metadata } = unseal(FORMAT, bytes);
  if (!/^\d+$/.test(metadata.step)) throw new DamageError(FORMAT.noun, 'it names no step');
  return { step: Number(metadata.step), weights };
}
