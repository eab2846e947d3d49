import { Random } from './random.js';

/** Cuts `indices` into batches. The last may be short. */
export function* inBatches(indices: readonly number[], batchSize: number): Generator<number[]> {
  for (let start = 0; start < indices.length; start += batchSize) yield indices.slice(start, start + batchSize);
}

/** Batches of sample indices without end. The order within an epoch depends only on the seed and its number. */
export function* shuffledBatches(samples: number, batchSize: number, seed: number): Generator<number[], never> {
  for (let epoch = 0; ; epoch++) yield* inBatches(new Random(seed, `epoch ${epoch}`).permutation(samples), batchSize);
}
