import type { CheckpointEntry } from '../../src/io/pytorch/checkpoint.js';
import type { WeightShapes } from './counterpart.js';

/** Where several keys end alike, the shortest is the one nearest the top of the model. */
export function shapesOf(entries: readonly CheckpointEntry[]): WeightShapes {
  const sorted = entries
    .map(({ name, array }) => ({ name: `.${name}`, array }))
    .sort((a, b) => a.name.length - b.name.length);
  const find = (key: string): (typeof sorted)[number] | undefined =>
    sorted.find(({ name }) => name.endsWith(`.${key}`));
  return {
    size: (key, axis) => find(key)?.array?.shape[axis],
    has: (key) => find(key) !== undefined,
    count(list) {
      // Only the first list of that name on a key's path counts: its members may have lists of the same name.
      const pattern = new RegExp(`\\.${list}\\.(\\d+)\\.`);
      const indices = sorted
        .map(({ name }) => Number(pattern.exec(name)?.[1]))
        .filter((index) => index < entries.length);
      return indices.length > 0 ? 1 + indices.reduce((most, index) => Math.max(most, index)) : undefined;
    },
  };
}
