/** The float32 safetensors files through which contestants get their problem and hand back their results. */
import { readFile, writeFile } from 'node:fs/promises';
import type { Tensor } from '@tensorflow/tfjs';
import { readSafetensors, writeSafetensors } from '../src/io/safetensors.js';
import type { StoredArray } from '../src/io/stored-array.js';

export type Tensors = Record<string, Tensor>;
export type Arrays = Record<string, { shape: number[]; data: Float32Array }>;

export async function readArrays(path: string): Promise<Arrays> {
  const arrays: Arrays = {};
  for (const [key, { dtype, shape, data }] of Object.entries(readSafetensors(await readFile(path)).tensors)) {
    if (!(data instanceof Float32Array)) throw new Error(`${key} is ${dtype}, but every workload runs in F32.`);
    arrays[key] = { shape, data };
  }
  return arrays;
}

export async function writeTensors(path: string, tensors: Tensors): Promise<void> {
  const arrays: Record<string, StoredArray> = {};
  for (const [key, tensor] of Object.entries(tensors)) {
    arrays[key] = { dtype: 'F32', shape: tensor.shape, data: new Float32Array(await tensor.data()) };
  }
  await writeFile(path, writeSafetensors(arrays));
}

/** Puts `prefix` before every key. */
export function asSection(prefix: string, tensors: Tensors): Tensors {
  return Object.fromEntries(Object.entries(tensors).map(([key, tensor]) => [prefix + key, tensor]));
}

/** The tensors whose keys start with `prefix`, keyed without it. */
export function section(prefix: string, tensors: Tensors): Tensors {
  const entries = Object.entries(tensors).filter(([key]) => key.startsWith(prefix));
  return Object.fromEntries(entries.map(([key, tensor]) => [key.slice(prefix.length), tensor]));
}
