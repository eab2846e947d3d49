import { Random } from './random.js';

/** Cuts `indices` into batches. The last may be short. */
export function* inBatches(indices: readonly number[], batchSize: number): Generator<number[]> {
  for (let start = 0; start < indices.length; start += batchSize) yield indices.slice(start, start + batchSize);
}

/** A place in the stream of batches. Both count from 0. */
export interface Position {
  readonly epoch: number;
  readonly batch: number;
}

interface EpochOptions {
  /** Leaves out a short last batch, unless it is the only one. */
  readonly dropLast?: boolean;
  /** Draws an epoch's order, in place of a uniform shuffle. Indices from `samples` on are passed over. */
  readonly shuffle?: (random: Random) => number[];
  readonly start?: Position;
}

/** Batches of sample indices without end. The order within an epoch depends only on the seed and its number. */
export class BatchOrder {
  /** Of the batch that `next` gives next. */
  position: Position;
  private order?: number[];

  constructor(
    private readonly samples: number,
    private readonly batchSize: number,
    private readonly seed: number,
    private readonly options: EpochOptions = {},
  ) {
    this.position = options.start ?? { epoch: 0, batch: 0 };
  }

  next(): number[] {
    const { epoch, batch } = this.position;
    const order = (this.order ??= this.drawEpoch(epoch));
    const end = (batch + 1) * this.batchSize;
    this.position = end < order.length ? { epoch, batch: batch + 1 } : { epoch: epoch + 1, batch: 0 };
    if (end >= order.length) this.order = undefined;
    return order.slice(end - this.batchSize, end);
  }

  private drawEpoch(epoch: number): number[] {
    const { samples, batchSize } = this;
    const { dropLast, shuffle } = this.options;
    const random = new Random(this.seed, `epoch ${epoch}`);
    const order = shuffle?.(random).filter((index) => index < samples) ?? random.permutation(samples);
    return dropLast && samples > batchSize ? order.slice(0, samples - (samples % batchSize)) : order;
  }
}
