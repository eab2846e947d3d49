/** What a file or folder of samples offers, and how it is split. */
import { SPLITS } from '../regression/source.js';
import type { RawSample } from './cache.js';

/** The number of samples in Suk's file of single arteries. */
export const PUBLISHED_SAMPLES = 2000;
/** GATr's splits of that file, which leave its last sample unused. */
const PUBLISHED_SIZES = [1600, 199, 200];
export const SURROGATE_NAME = 'synthetic surrogate';

export interface Sample {
  /** For messages. */
  readonly name: string;
  /** Decides its orientation. */
  readonly id: number;
  readonly read: () => Promise<RawSample>;
}

export interface Source {
  /** A split without samples is left out. */
  readonly splits: Readonly<Record<string, readonly Sample[] | undefined>>;
  readonly kind: 'surrogate' | 'published' | 'other';
}

/** 80/10/10, with at least one sample in each. Fewer than three can only be a test split. */
export function splitSizes(count: number): number[] {
  if (count < SPLITS.length) return [0, 0, count];
  const heldOut = Math.max(1, Math.round(count / 10));
  return [count - 2 * heldOut, heldOut, heldOut];
}

export function databaseSplitSizes(count: number): number[] {
  return count === PUBLISHED_SAMPLES ? PUBLISHED_SIZES : splitSizes(count);
}

export function splitInOrder(samples: readonly Sample[], sizes: readonly number[]): Source['splits'] {
  const remaining = [...samples];
  const splits = SPLITS.map((split, at) => [split, remaining.splice(0, sizes[at])] as const);
  return Object.fromEntries(splits.filter(([, members]) => members.length > 0));
}

/** By name, with runs of digits compared as numbers. It depends on no locale. */
export function inNameOrder(names: readonly string[]): string[] {
  const keyOf = (name: string): string => `${name.replace(/\d+/g, (digits) => digits.padStart(20, '0'))} ${name}`;
  return names.toSorted((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
}
