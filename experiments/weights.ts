import * as tf from '@tensorflow/tfjs';
import { crc32 } from '../src/io/crc32.js';
import { readSafetensors, writeSafetensors } from '../src/io/safetensors.js';
import { encodeArray, FormatError, toFloat32, type StoredArray } from '../src/io/stored-array.js';
import type { Network } from './task.js';

const FORMAT = 'tfjs-clifford-weights';
const VERSION = '1';

/** A network's weights after `step` updates. They are a copy, which further training does not change. */
export interface Snapshot {
  readonly step: number;
  readonly weights: Readonly<Record<string, StoredArray>>;
}

export async function takeSnapshot(net: Network, step: number): Promise<Snapshot> {
  const copies = Object.entries(net.stateDict()).map(async ([name, variable]): Promise<[string, StoredArray]> => {
    // `data()` may hand out the back end's own storage, which the optimizer updates in place.
    const data = new Float32Array(await variable.data());
    return [name, { dtype: 'F32', shape: [...variable.shape], data }];
  });
  return { step, weights: Object.fromEntries(await Promise.all(copies)) };
}

export function restoreSnapshot(net: Network, { weights }: Snapshot): void {
  tf.tidy(() => {
    const tensors = Object.entries(weights).map(
      ([name, array]) => [name, tf.tensor(toFloat32(array).slice(), array.shape)] as const,
    );
    net.loadStateDict(Object.fromEntries(tensors));
  });
}

export function encodeSnapshot({ step, weights }: Snapshot): Uint8Array {
  return writeSafetensors(weights, { format: FORMAT, version: VERSION, step: `${step}`, crc32: checksum(weights) });
}

export function decodeSnapshot(bytes: Uint8Array): Snapshot {
  const { tensors: weights, metadata } = readSafetensors(bytes);
  if (metadata.format !== FORMAT || !/^\d+$/.test(metadata.step)) {
    throw new FormatError('These are not the weights of a run. Use the file that "train" wrote.');
  }
  if (metadata.version !== VERSION) {
    throw new FormatError(`The weights have format version ${metadata.version}, not ${VERSION}. Update tfjs-clifford.`);
  }
  if (metadata.crc32 !== checksum(weights)) {
    throw new FormatError('The weights are damaged: they do not match their checksum. Restore a copy, or train again.');
  }
  return { step: Number(metadata.step), weights };
}

function checksum(weights: Snapshot['weights']): string {
  const names = Object.keys(weights).sort();
  const sum = names.reduce((previous, name) => crc32(encodeArray(name, weights[name]), previous), 0);
  return sum.toString(16).padStart(8, '0');
}
