/** Data folders with one `.npz` archive for each split. */
import { join } from 'node:path';
import { listFolder, parseFile } from './files.js';
import { InputError } from './input-error.js';

export function fileOf(split: string): string {
  return `${split}.npz`;
}

/** The `load` of a task whose splits `parse` reads. */
export function splitLoader<D>(
  task: string,
  parse: (bytes: Uint8Array) => D,
): (folder: string, required: readonly string[], optional: readonly string[]) => Promise<Record<string, D>> {
  const remedy = `Give --data a folder like the one that "generate ${task}" writes.`;
  return async (folder, required, optional) => {
    const present = await listFolder(folder, remedy);
    const names = [...required, ...optional.filter((split) => present.includes(fileOf(split)))];
    if (names.length === 0) throw new InputError(`${folder} has none of ${optional.map(fileOf).join(', ')}. ${remedy}`);
    const splits: Record<string, D> = {};
    for (const split of names) splits[split] = await parseFile(join(folder, fileOf(split)), remedy, parse);
    return splits;
  };
}
