import { aligned, Heap, type Block } from '../heap.js';

const SMALLEST_CHUNK = 2 ** 20;

/** The memory that the recordings of one layer share. Between two calls it holds the activations of the last. */
export class Workspace {
  readonly heap: Heap;
  /** Stands for the call whose activations are there. */
  holder?: object;
  private readonly chunks: Block[] = [];

  constructor(private readonly parent: Heap) {
    this.heap = new Heap((bytes) => {
      const size = aligned(Math.max(bytes, SMALLEST_CHUNK, this.bytes / 8));
      return this.chunks[this.chunks.push(parent.allocate(size)) - 1];
    });
  }

  get bytes(): number {
    return this.chunks.reduce((sum, { bytes }) => sum + bytes, 0);
  }

  dispose(): void {
    for (const chunk of this.chunks.splice(0)) this.parent.free(chunk);
  }
}
