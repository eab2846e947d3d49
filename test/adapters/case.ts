import { readdirSync, readFileSync } from 'node:fs';
import * as tf from '@tensorflow/tfjs';
import { readSafetensors } from '../../src/io/safetensors.js';
import { toFloat32, type StoredArray } from '../../src/io/stored-array.js';

export type Tensors = Record<string, tf.Tensor>;
export type Config = Record<string, unknown>;

/** Our version of a case's operation, ready to run. */
export interface Subject {
  /** Gives the outputs under the case's names. It reads the inputs that the adapter was given. */
  readonly run: () => Partial<Tensors>;
  /** The layer that holds the case's parameters, and what their keys start with in the case. */
  readonly layer?: tf.layers.Layer & {
    stateDict(): Record<string, tf.Variable>;
    loadStateDict(weights: Tensors): void;
  };
  readonly prefix?: string;
}

export type Adapter = (inputs: Tensors, config: Config) => Subject;

/** The case files below `folder`, as paths relative to it. */
export function listCases(folder: string) {
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  return files.filter((file) => file.endsWith('.safetensors')).sort();
}

export function readCase(path: string) {
  const { tensors, metadata } = readSafetensors(readFileSync(path));
  const [inputs, params, outputs, cotangents, gradients] = ['input.', 'param.', 'output.', 'cotangent.', 'grad.'].map(
    (prefix) => withoutPrefix(tensors, prefix),
  );
  const tolerance = { atol: Number(metadata.atol), rtol: Number(metadata.rtol) };
  const config: Config = JSON.parse(metadata.config ?? '{}');
  return { op: metadata.op, config, tolerance, inputs, params, outputs, cotangents, gradients };
}

export type Case = ReturnType<typeof readCase>;

/** The entries whose keys start with `prefix`, under the rest of their keys. */
export function withoutPrefix<T>(record: Record<string, T>, prefix: string) {
  const entries = Object.entries(record).filter(([key]) => key.startsWith(prefix));
  return Object.fromEntries(entries.map(([key, value]) => [key.slice(prefix.length), value]));
}

export function toTensor(array: StoredArray) {
  const values = toFloat32(array);
  if (array.dtype === 'BOOL') return tf.tensor(Uint8Array.from(values), array.shape, 'bool');
  return tf.tensor(array.dtype.startsWith('F') ? values : Int32Array.from(values), array.shape);
}
