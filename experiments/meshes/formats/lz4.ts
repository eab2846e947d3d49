const SHORTEST_MATCH = 4;
/** No byte of a block stands for more bytes than this. */
const MAX_RATIO = 255;

/** Unpacks one raw LZ4 block of at most `size` bytes. It throws if the block is damaged. */
export function unpackLz4(block: Buffer, size: number): Buffer {
  const output = Buffer.alloc(Math.min(size, MAX_RATIO * block.length));
  let [from, to] = [0, 0];
  const readLength = (nibble: number): number => {
    let length = nibble;
    for (let more = nibble === 15; more; more = block[from++] === 255) length += block.readUInt8(from);
    return length;
  };
  for (;;) {
    const token = block.readUInt8(from++);
    const literals = readLength(token >> 4);
    if (from + literals > block.length || to + literals > output.length) throw new Error('a run is too long');
    to += block.copy(output, to, from, (from += literals));
    if (from === block.length) return output.subarray(0, to);
    const back = block.readUInt16LE(from);
    from += 2;
    const end = to + SHORTEST_MATCH + readLength(token & 15);
    if (back === 0 || back > to || end > output.length) throw new Error('a match is out of range');
    for (; to < end; to++) output[to] = output[to - back];
  }
}
