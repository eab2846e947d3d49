import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { readCheckpoint } from '../../../src/io/pytorch/checkpoint.js';
import type { StoredArray } from '../../../src/io/stored-array.js';

export const torchFixturePath = (name: string) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));
export const torchFixture = (name: string) => new Uint8Array(readFileSync(torchFixturePath(name)));
export const latin1 = (text: string) => new Uint8Array(Buffer.from(text, 'latin1'));

/** The tensors of a file whose names start with `prefix`. */
export function arraysOf(bytes: Uint8Array, prefix = '') {
  const entries = readCheckpoint(bytes).entries.filter(({ name }) => name.startsWith(prefix));
  return Object.fromEntries(entries.map(({ name, array }) => [name, array as StoredArray]));
}
