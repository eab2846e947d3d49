/** Memory that kernels can address, handed out first-fit so that a training step reuses the same few pages. */

/** A stretch of memory. Its `buffer` may be replaced when a WebAssembly memory grows, so views of it are not kept. */
export interface Arena {
  readonly buffer: ArrayBufferLike;
  /** The address of the buffer's first byte. */
  readonly base: number;
}

export interface Stretch {
  readonly arena: Arena;
  readonly address: number;
  readonly bytes: number;
}

export interface Block extends Stretch {
  /** Where it goes back to. */
  readonly heap: Heap;
}

/** Gives new memory of at least so many bytes, aligned to `ALIGNMENT`, or throws. */
export type Grow = (bytes: number) => Stretch;

/** A cache line, and the widest vector. */
export const ALIGNMENT = 64;

export function aligned(bytes: number): number {
  return Math.max(1, Math.ceil(bytes / ALIGNMENT)) * ALIGNMENT;
}

export class Heap {
  /** Sorted by address. Neighbours in one arena are merged. */
  private readonly gaps: { arena: Arena; address: number; bytes: number }[] = [];
  bytesInUse = 0;

  constructor(private readonly grow: Grow) {}

  /** Its contents are undefined. */
  allocate(bytes: number): Block {
    if (!(bytes >= 0)) throw new Error(`Cannot allocate ${bytes} bytes. Check the sizes given to this operation.`);
    const { gaps } = this;
    const size = aligned(bytes);
    let index = 0;
    while (index < gaps.length && gaps[index].bytes < size) index++;
    if (index === gaps.length) {
      const { arena, address, bytes: gained } = this.grow(size);
      index = this.addGap(arena, address, gained);
    }
    const gap = gaps[index];
    const block = { arena: gap.arena, address: gap.address, bytes, heap: this };
    gap.address += size;
    gap.bytes -= size;
    if (gap.bytes === 0) gaps.splice(index, 1);
    this.bytesInUse += size;
    return block;
  }

  free({ arena, address, bytes }: Block): void {
    this.bytesInUse -= aligned(bytes);
    this.addGap(arena, address, aligned(bytes));
  }

  /** @returns The index of the gap that now covers these bytes. */
  private addGap(arena: Arena, address: number, bytes: number): number {
    const { gaps } = this;
    let [index, end] = [0, gaps.length];
    while (index < end) {
      const middle = (index + end) >> 1;
      if (gaps[middle].address < address) index = middle + 1;
      else end = middle;
    }
    const before = index > 0 ? gaps[index - 1] : undefined;
    const after = index < gaps.length ? gaps[index] : undefined;
    const joinsAfter = after?.arena === arena && after.address === address + bytes;
    if (before?.arena === arena && before.address + before.bytes === address) {
      before.bytes += bytes + (joinsAfter ? after.bytes : 0);
      if (joinsAfter) gaps.splice(index, 1);
      return index - 1;
    }
    if (joinsAfter) {
      after.address = address;
      after.bytes += bytes;
    } else gaps.splice(index, 0, { arena, address, bytes });
    return index;
  }
}

let accesses = 0;

/** Counts the calls of `floats`. Work that includes one cannot be repeated from its launches alone. */
export function hostAccesses(): number {
  return accesses;
}

/** The values of a block, for JavaScript to read or write. */
export function floats(block: Block): Float32Array {
  accesses++;
  return new Float32Array(block.arena.buffer, block.address - block.arena.base, block.bytes / 4);
}

/** Gives a new block its first values. */
export function initialise(block: Block, values: ArrayLike<number>): Block {
  new Float32Array(block.arena.buffer, block.address - block.arena.base, block.bytes / 4).set(values);
  return block;
}

export function doubles({ arena, address, bytes }: Block): Float64Array {
  return new Float64Array(arena.buffer, address - arena.base, bytes / 8);
}
