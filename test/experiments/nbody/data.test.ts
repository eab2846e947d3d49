import * as tf from '@tensorflow/tfjs';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { InputError } from '../../../experiments/input-error.js';
import { loadSplits } from '../../../experiments/nbody/data.js';
import { writeNpz } from '../../../src/io/npz.js';
import type { StoredArray } from '../../../src/io/stored-array.js';
import { scratchPaths } from '../scratch.js';
import { officialArrays, sampleOf } from './official.js';

const scratch = scratchPaths();
const arrays = officialArrays('val');
const { m, x_initial, v_initial, x_final } = arrays;

function folderWith(val: Uint8Array): string {
  const folder = scratch();
  mkdirSync(folder);
  writeFileSync(join(folder, 'val.npz'), val);
  return folder;
}

function withValue(array: StoredArray, at: number, value: number): StoredArray {
  return { ...array, data: (array.data as Float64Array).with(at, value) };
}

describe('loadSplits', () => {
  it('gives batches of mass, position and velocity, and skips optional splits that are absent', async () => {
    const splits = await loadSplits(folderWith(writeNpz(arrays)), [], ['val', 'eval']);
    expect(Object.keys(splits)).toEqual(['val']);
    const { inputs, targets } = splits.val.batch([3, 1]);
    const lastBody = [
      ...sampleOf(m, 1).slice(-1),
      ...sampleOf(x_initial, 1).slice(-3),
      ...sampleOf(v_initial, 1).slice(-3),
    ];
    expect(inputs.shape).toEqual([2, 4, 7]);
    expect((await inputs.data()).slice(-7)).toEqual(Float32Array.from(lastBody));
    expect(await targets.data()).toEqual(Float32Array.of(...sampleOf(x_final, 3), ...sampleOf(x_final, 1)));
    tf.dispose([inputs, targets]);
  });

  it.each([
    ['a missing array', { m, x_initial, x_final }, /no array "v_initial"/],
    ['masses of the wrong rank', { ...arrays, m: x_final }, /"m" has shape \[4,4,3\]. Save it as \[samples,bodies\]/],
    ['no samples', { ...arrays, m: { ...m, shape: [0, 4], data: new Float64Array() } }, /at least one of each/],
    ['unequal shapes', { ...arrays, x_final: { ...x_final, shape: [4, 3, 4] } }, /"x_final" .* Save it as \[4,4,3\]/],
    ['NaN', { ...arrays, v_initial: withValue(v_initial, 25, NaN) }, /"v_initial" holds NaN in sample 2/],
    ['a value beyond float32', { ...arrays, m: withValue(m, 4, 1e60) }, /"m" holds 1e\+60 in sample 1/],
  ])('names the file with %s', async (_, faulty, message) => {
    const loading = loadSplits(folderWith(writeNpz(faulty)), ['val'], []);
    await expect(loading).rejects.toThrow(InputError);
    await expect(loading).rejects.toThrow(/val\.npz: /);
    await expect(loading).rejects.toThrow(message);
  });

  it('names a file that is cut short or missing, and a folder without splits', async () => {
    const folder = folderWith(writeNpz(arrays).subarray(0, 500));
    await expect(loadSplits(folder, [], ['val'])).rejects.toThrow(/val\.npz: Not a whole zip archive/);
    await expect(loadSplits(folder, ['train'], [])).rejects.toThrow(/train\.npz: no such file .* "generate nbody"/);
    await expect(loadSplits(folder, [], ['eval'])).rejects.toThrow(/has none of eval\.npz/);
    await expect(loadSplits(join(folder, 'val.npz'), ['val'], [])).rejects.toThrow(/not a directory. Give --data/);
  });
});
