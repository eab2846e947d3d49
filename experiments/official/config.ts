/** Between the arguments of an official class and our settings. */
import { isTree, type Tree } from '../settings/tree.js';
import type { OfficialModel } from './counterpart.js';

/** They say how to find, start or run the official class, or are sizes that it fills in itself. */
const WITHOUT_EFFECT = new RegExp(
  '^(_target_|module|defaults|checkpoint(_blocks)?|output_init|normalization_init|init_normalization|' +
    '((in|out|additional_qk)_)?(mv|s)_channels)$',
);

/** The arguments lie under `config` in a file of ours, under `model.net` or `net` in GATr's, and under `model` in CGENN's. */
export function argumentsIn(file: Tree): Tree {
  let tree = file;
  for (const key of ['config', 'model', 'net']) {
    const branch = tree[key];
    if (isTree(branch)) tree = branch;
  }
  return tree;
}

export function toSettings(official: OfficialModel, args: Tree, defaults: Tree): Tree {
  const fixed = official.fixed?.(defaults) ?? {};
  const given = Object.fromEntries(Object.entries(args).filter(([key]) => !Object.hasOwn(fixed, key)));
  const names = new Map(Object.entries(official.names ?? {}));
  return renamed(given, (key) => {
    if (WITHOUT_EFFECT.test(key)) return undefined;
    return (
      names.get(key) ?? key.replace(/_s_/, '_scalar_').replace(/_(\w)/g, (_, letter: string) => letter.toUpperCase())
    );
  });
}

export function toArguments(official: OfficialModel, settings: Tree): Tree {
  const names = new Map(Object.entries(official.names ?? {}).map(([theirs, ours]) => [ours, theirs]));
  const args = renamed(settings, (key) => {
    if (key === 'kind' || official.own?.includes(key)) return undefined;
    return names.get(key) ?? key.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`).replace(/_scalar_/, '_s_');
  });
  return { ...official.fixed?.(settings), ...args };
}

/** Leaves out empty values, and the keys that `rename` gives no name. */
export function renamed(tree: Tree, rename: (key: string) => string | undefined): Tree {
  const entries = Object.entries(tree).flatMap(([key, value]) => {
    const name = rename(key);
    if (name === undefined || value === null || value === undefined) return [];
    return [[name, isTree(value) ? renamed(value, rename) : value] as const];
  });
  return Object.fromEntries(entries);
}
