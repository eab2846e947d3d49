import { readFileSync } from 'node:fs';
import { readNpz } from '../../../src/io/npz.js';
import type { StoredArray } from '../../../src/io/stored-array.js';

export function officialArrays(name: 'val' | 'five-planets'): Record<string, StoredArray> {
  return readNpz(readFileSync(new URL(`../fixtures/official-${name}.npz`, import.meta.url)));
}

/** One entry of the first axis. */
export function sampleOf({ shape, data }: StoredArray, index: number): Float64Array {
  const stride = data.length / shape[0];
  return (data as Float64Array).slice(index * stride, (index + 1) * stride);
}

export function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}
