import type { Algebra } from '../../algebra/algebra.js';
import type { StoredArray } from '../stored-array.js';

export type Arrays = Record<string, StoredArray>;

/** One of our layers, as far as its official counterpart depends on it. */
export interface LayerFacts {
  /** The name of its class, such as `MVLinear`. */
  readonly kind: string;
  readonly algebra: Algebra;
  readonly config: Readonly<Record<string, unknown>>;
  /** Of its weights, by key. */
  readonly shapes: Readonly<Record<string, readonly number[]>>;
}

/** What the official module has or does beyond our layer. */
export interface Counterpart {
  /** Entries of its state dict that follow from its options. */
  readonly buffers: Arrays;
  /** Entries that are a second name for a weight, with that weight's key. */
  readonly aliases?: Readonly<Record<string, string>>;
  /** Where the same weights give other results there. */
  readonly differences?: readonly string[];
}

/** The paths of the modules that hold a weight which matches `pattern`, each with its final dot. */
export function modulesWith({ shapes }: LayerFacts, pattern: RegExp): string[] {
  const ending = new RegExp(`(?<=^|\\.)(?:${pattern.source})$`);
  const keys = Object.keys(shapes).filter((key) => ending.test(key));
  return [...new Set(keys.map((key) => key.replace(ending, '')))];
}

export function floats(values: readonly number[], shape = [values.length]): StoredArray {
  return { dtype: 'F32', shape, data: Float32Array.from(values) };
}

export function integers(values: readonly number[], shape = [values.length]): StoredArray {
  return { dtype: 'I64', shape, data: BigInt64Array.from(values, (value) => BigInt(Math.round(value))) };
}

/** PyTorch counts the batches that a norm has seen. */
export const BATCH_COUNT = 'num_batches_tracked';

/** A count of 0 for each norm that tracks statistics here without counting. */
export function batchCounts(layer: LayerFacts): Arrays {
  const keys = modulesWith(layer, /running_mean/).map((path) => path + BATCH_COUNT);
  return Object.fromEntries(keys.filter((key) => !(key in layer.shapes)).map((key) => [key, integers([0], [])]));
}
