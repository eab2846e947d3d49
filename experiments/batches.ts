import { Random } from './random.js';

/** Cuts `indices` into batches. The last may be short. */
export function* inBatches(indices: readonly number[], batchSize: number): Generator<number[]> {
  for (let start = 0; start < indices.length; start += batchSize) yield indices.slice(start, start + batchSize);
}

interface EpochOptions {
  /** Leaves out a short last batch, unless it is the only one. */
  readonly dropLast?: boolean;
  /** Draws an epoch's order, in place of a uniform shuffle. Indices from `samples` on are passed over. */
  readonly shuffle?: (random: Random) => number[];
}

/** Batches of sample indices without end. The order within an epoch depends only on the seed and its number. */
export function* shuffledBatches(
  samples: number,
  batchSize: number,
  seed: number,
  { dropLast, shuffle }: EpochOptions = {},
): Generator<number[], never> {
  const used = dropLast && samples > batchSize ? samples - (samples % batchSize) : samples;
  for (let epoch = 0; ; epoch++) {
    const random = new Random(seed, `epoch ${epoch}`);
    const order = shuffle?.(random).filter((index) => index < samples) ?? random.permutation(samples);
    yield* inBatches(order.slice(0, used), batchSize);
  }
}
