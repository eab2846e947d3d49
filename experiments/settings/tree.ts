/** Settings as nested records. */

export type Tree = Readonly<Record<string, unknown>>;

export function isTree(value: unknown): value is Tree {
  return typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}

/** `changes` laid over `base`. A record of another `kind` has other keys, so it replaces the one below it. */
export function overlay(base: Tree, changes: Tree): Tree {
  const merged = new Map(Object.entries(base));
  for (const [key, value] of Object.entries(changes)) {
    if (value === undefined) continue;
    const below = merged.get(key);
    const blends = isTree(below) && isTree(value) && (value.kind ?? below.kind) === below.kind;
    merged.set(key, blends ? overlay(below, value) : value);
  }
  return Object.fromEntries(merged);
}

/** Every value that is not a record, under its dotted path. */
export function flatten(tree: object, prefix = ''): Map<string, unknown> {
  return new Map(
    Object.entries(tree).flatMap(([key, value]: [string, unknown]): [string, unknown][] => {
      if (isTree(value)) return [...flatten(value, `${prefix}${key}.`)];
      return value === undefined ? [] : [[`${prefix}${key}`, value]];
    }),
  );
}

/** The dotted paths at which the trees do not all agree. */
export function differingPaths(trees: readonly object[]): string[] {
  const flat = trees.map((tree) => flatten(tree));
  const paths = new Set(flat.flatMap((values) => [...values.keys()]));
  return [...paths].filter((path) => new Set(flat.map((values) => JSON.stringify(values.get(path)))).size > 1);
}

/** A setting as a person reads it. */
export function formatSetting(value: unknown): string {
  if (value === undefined) return 'unset';
  return typeof value === 'string' ? value : JSON.stringify(value);
}
