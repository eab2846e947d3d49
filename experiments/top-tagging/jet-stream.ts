import { inBatches } from '../batches.js';
import type { Random } from '../random.js';
import type { Dataset } from '../task.js';
import { readJets, type JetFile } from './jet-file.js';
import { collate, type Jet, type JetBatch } from './jet.js';

/** Rows that are read together. */
interface Block {
  readonly path: string;
  readonly start: number;
  readonly end: number;
  /** The index of its first jet in the whole split. */
  readonly first: number;
}

export interface StreamLimits {
  /** A block is as many whole chunks as fit in this many rows, or a part of one chunk. */
  readonly blockRows: number;
  /** The blocks that are shuffled together, and the most that are in memory. */
  readonly window: number;
}

/**
 * A split of any size, in one or more files. One jet of a compressed file costs as much to read as its whole chunk, so
 * jets are read in blocks, and `shuffle` finishes with one window of blocks before it starts the next.
 */
export class JetStream implements Dataset<JetBatch> {
  readonly size: number = 0;
  readonly synthetic: boolean;
  private readonly blocks: Block[] = [];
  /** The block that was used longest ago comes first. */
  private readonly cache = new Map<Block, Jet[]>();

  constructor(
    files: readonly JetFile[],
    private readonly limits: StreamLimits = { blockRows: 2048, window: 16 },
  ) {
    this.synthetic = files.some(({ synthetic }) => synthetic);
    for (const { path, size, chunkRows } of files) {
      const rows = Math.floor(limits.blockRows / chunkRows) * chunkRows || limits.blockRows;
      for (let start = 0; start < size; start += rows) {
        this.blocks.push({ path, start, end: Math.min(start + rows, size), first: this.size + start });
      }
      this.size += size;
    }
  }

  shuffle(random: Random): number[] {
    return [...inBatches(random.permutation(this.blocks.length), this.limits.window)].flatMap((window) => {
      const indices = window.flatMap((at) => {
        const { start, end, first } = this.blocks[at];
        return Array.from({ length: end - start }, (_, row) => first + row);
      });
      return random.permutation(indices.length).map((at) => indices[at]);
    });
  }

  async jets(indices: readonly number[]): Promise<Jet[]> {
    const jets: Jet[] = [];
    for (const index of indices) {
      const block = this.blocks.findLast(({ first }) => first <= index);
      if (!block || index >= this.size)
        throw new RangeError(`There is no jet ${index}. Give an index from 0 to ${this.size - 1}.`);
      jets.push((await this.read(block))[index - block.first]);
    }
    return jets;
  }

  async batch(indices: readonly number[]): Promise<JetBatch> {
    return collate(await this.jets(indices));
  }

  private async read(block: Block): Promise<Jet[]> {
    const jets = this.cache.get(block) ?? (await readJets(block.path, block.start, block.end));
    this.cache.delete(block);
    this.cache.set(block, jets);
    const [oldest] = this.cache.keys();
    if (this.cache.size > this.limits.window) this.cache.delete(oldest);
    return jets;
  }
}
