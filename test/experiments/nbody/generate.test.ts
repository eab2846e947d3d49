import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { generateSplits } from '../../../experiments/nbody/generate.js';
import { readNpz } from '../../../src/io/npz.js';
import { scratchPaths } from '../scratch.js';
import { officialArrays, sampleOf } from './official.js';

const scratch = scratchPaths();
const OPTIONS = { seed: 0, samples: 6, testSamples: 4, complete: true };

async function generated(changes: Partial<typeof OPTIONS> = {}) {
  const folder = scratch();
  await generateSplits(folder, { ...OPTIONS, ...changes });
  return (split: string) => readNpz(readFileSync(join(folder, `${split}.npz`)));
}

describe('generateSplits', () => {
  it('writes the official layout', async () => {
    const read = await generated();
    const layout = (arrays: ReturnType<typeof read>) =>
      Object.fromEntries(Object.entries(arrays).map(([name, { dtype, shape }]) => [name, { dtype, shape }]));
    expect(layout(read('val'))).toEqual(layout(officialArrays('val')));
    expect(sampleOf(read('val').trajectories, 3).slice(-3)).toEqual(sampleOf(read('val').x_final, 3).slice(-3));
    expect(read('train').m.shape).toEqual([6, 4]);
    expect(read('object_generalization').x_final.shape).toEqual([4, 6, 3]);
    expect(read('e3_generalization').x_initial.data[0]).toBeGreaterThan(100);
  });

  it('makes a smaller split a prefix of a larger one, and shares no sample between splits or seeds', async () => {
    const [read, larger, reseeded] = await Promise.all([
      generated(),
      generated({ samples: 9 }),
      generated({ seed: 1 }),
    ]);
    expect(larger('train').x_final.data.slice(0, 6 * 4 * 3)).toEqual(read('train').x_final.data);
    expect(larger('eval')).toEqual(read('eval'));
    const masses = [read('train'), read('val'), read('eval'), reseeded('train')].flatMap(({ m }) => [...m.data]);
    expect(new Set(masses).size).toBe(masses.length);
  });

  it('replaces no file', async () => {
    const folder = scratch();
    await generateSplits(folder, OPTIONS);
    const before = readFileSync(join(folder, 'train.npz'));
    await expect(generateSplits(folder, { ...OPTIONS, seed: 1 })).rejects.toThrow(/train.npz already exists/);
    expect(readFileSync(join(folder, 'train.npz'))).toEqual(before);
  });
});
