import { FormatError, type StoredArray } from '../stored-array.js';
import type { Checkpoint } from './checkpoint.js';

export interface StateDict {
  readonly prefix: string;
  /** By key, without the prefix. */
  readonly arrays: Map<string, StoredArray | undefined>;
}

const NAMES_SHOWN = 8;

/**
 * Finds a layer's state dict in a checkpoint. With a `prefix`, it is all that starts so. Without one, it is the dict
 * that has most of `keys`, whole, so that a stray entry beside them is noticed and an optimizer's state is not.
 */
export function selectStateDict(file: Checkpoint, keys: readonly string[], prefix?: string): StateDict {
  // The state dict of a layer without weights is empty.
  if (keys.length + file.entries.length === 0) return { prefix: '', arrays: new Map() };
  const entries = entriesUnder(file, prefix);
  const found =
    prefix === undefined ? findPrefix(entries, new Set(keys)) : { prefix: withDot(prefix), holder: undefined };
  const chosen = entries.filter(({ holder }) => holder === (found.holder ?? holder));
  // An entry beside the prefix is marked, so that it cannot pass for one of the keys.
  const keyOf = (name: string): string =>
    name.startsWith(found.prefix) ? name.slice(found.prefix.length) : `${name} (outside "${found.prefix}")`;
  return { prefix: found.prefix, arrays: new Map(chosen.map(({ name, array }) => [keyOf(name), array])) };
}

/** The tensors whose names start with `prefix`. It is an error if there is none. */
export function entriesUnder({ entries, foreign }: Checkpoint, prefix = ''): Checkpoint['entries'] {
  if (entries.length === 0) {
    const code = foreign.length > 0 ? ` It names Python code, which was not run: ${listSome(foreign)}.` : '';
    throw new FormatError(`The file holds no tensors.${code} Save them with torch.save(model.state_dict(), path).`);
  }
  const chosen = entries.filter(({ name }) => name.startsWith(withDot(prefix)));
  if (chosen.length > 0) return chosen;
  const starts = listSome([...new Set(entries.map(({ name }) => name.split('.')[0]))]);
  throw new FormatError(`No key starts with "${withDot(prefix)}". Give another prefix: the keys start with ${starts}.`);
}

export function withDot(prefix: string): string {
  return prefix === '' || prefix.endsWith('.') ? prefix : `${prefix}.`;
}

export function listSome(names: readonly string[]): string {
  const more = names.length > NAMES_SHOWN ? ` and ${names.length - NAMES_SHOWN} more` : '';
  return names.slice(0, NAMES_SHOWN).join(', ') + more;
}

function findPrefix(entries: Checkpoint['entries'], keys: ReadonlySet<string>): { prefix: string; holder?: string } {
  const longest = [...keys].reduce((most, key) => Math.max(most, key.length), 0);
  const candidates = new Map<string, { prefix: string; holder: string; count: number }>();
  for (const { name, holder } of entries) {
    for (let at = Math.max(holder.length, name.length - longest); at < name.length; at++) {
      if ((at > 0 && name[at - 1] !== '.') || !keys.has(name.slice(at))) continue;
      const prefix = name.slice(0, at);
      candidates.set(prefix, { prefix, holder, count: (candidates.get(prefix)?.count ?? 0) + 1 });
    }
  }
  const ranked = [...candidates.values()].sort((a, b) => b.count - a.count || a.prefix.length - b.prefix.length);
  if (ranked.length === 0) return { prefix: '' };
  // Deeper within the best, a match is only a part with the same names, such as `linear_left.weight` beside `weight`.
  const [best] = ranked;
  const isPart = ({ prefix, holder }: typeof best): boolean => holder === best.holder && prefix.startsWith(best.prefix);
  const rivals = ranked.filter((other) => other.count === best.count && !isPart(other));
  if (rivals.length === 0) return best;
  const prefixes = listSome([best, ...rivals].map(({ prefix }) => `"${prefix}"`));
  throw new FormatError(`The file holds several sets of these weights. Choose one by its prefix: ${prefixes}.`);
}
